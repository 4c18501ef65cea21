// An array function can lie in a loop, which gives each element state.
// input: 1 2 3 4 5 6
// output: 0 1 3 3 7 8
fn step(state, x) = map2(+, reverse(state), x);
process = vectorize(2) : step ~ _ : serialize;
