// A time below 0 counts as 0, and one from an input is limited to what ±1 gives.
// input: 1 2 3 4 5
// input: -1 0.5 1 9 0
// output: 1 1 1 2 5
process(x, time) = x @ (2 * time);
