// Nothing is known of a signal.
// error: bounds
fn pick(j: int) = [1, 2, 3, 4][j];
process = int : pick;
