// Inputs stay at one rate if they can.
// input: 0 0 0 0
// input: 1 2 3 4
// output: 1 1 3 3
// rates: 1 1 -> 1
process(x, y) = x + hold(downsample(2, y));
