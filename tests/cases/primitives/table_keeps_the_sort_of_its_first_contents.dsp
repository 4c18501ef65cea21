// What is written to a table of integers is truncated.
// input: 0.5 1.5 -2.5
// output: 0 1 -2
// output: 0.5 1.5 -2.5
process(x) = rwtable(2, 0, 0, x, 0), rwtable(2, 0.0, 0, x, 0);
