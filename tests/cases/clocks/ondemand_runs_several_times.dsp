// A count above 1 runs the block that often, on the same input.
// input: 2 0 3 -1 1
// output: 4 4 13 13 14
process(x) = (int(x) : min(4)), x : ondemand(+ ~ _);
