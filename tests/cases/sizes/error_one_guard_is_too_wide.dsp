// The second guard lets the index pass the end.
// error: bounds
fn pick(j: int) = if j == 1 or j == 4 then [10, 20, 30, 40][j] else 0;
process = int : pick;
