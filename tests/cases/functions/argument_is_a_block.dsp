// An argument is a block, so one with an input gives an input for each use.
// output: -1
f(x) = x - x;
process = 1, 2 : f(_);
