// The condition is one output of the block, and needs none of what the other takes.
// input: 1 2 3 4 5
// output: 0 4 6 6 10
process(x) = (1, 2 * x, (x != 1) & (x != 4) : ondemand((_, _))) : control;
