// A function of plain numbers is a processor too.
// input: 1 1 1 1
// output: 1 1.5 1.75 1.875
fn step(state, x) = x + state / 2;
process = step ~ _;
