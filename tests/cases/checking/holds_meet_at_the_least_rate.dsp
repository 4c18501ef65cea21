// The sum runs at the least rate that is a multiple of 1/4 and of 1/6.
// input: 1 2 3 4 5 6 7 8 9 10 11 12
// output: 2 2 6 12 16 16
// rates: 1 -> 1/2
process(x) = hold(downsample(4, x)) + hold(downsample(6, x));
