// The block counts its own ticks: it sees 1, 3, 4, 5 and 7.
// input: 1 0 1 1 1 0 1
// input: 1 2 3 4 5 6 7
// output: 1 1 0 4 3 3 7
// output: 2 2 10 24 42 42 66
rate = fconstant(int fSamplingFreq, <math.h>) / hostrate;
both = _ <: (vectorize(2) : reverse : serialize), (upsample(2) : *(rate) : + ~ _ : downsample(2));
process = >(0), _ : ondemand(both);
