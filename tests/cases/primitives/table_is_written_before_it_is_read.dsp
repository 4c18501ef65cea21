// A read sees the same tick's write.
// input: 5 6 7
// output: 5 6 7
// output: 1 1 1
process(x) = rwtable(2, 1.0, 0, x, 0), rwtable(2, 1.0, 0, x, 1);
