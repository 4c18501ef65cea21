// No interval holds for a disjunction, so the prover bounds this index.
// input: -7 1 2 3 9
// output: 0 20 0 40 0
fn pick(j: int) = if j == 1 or j == 3 then [10, 20, 30, 40][j] else 0;
process = int : pick;
