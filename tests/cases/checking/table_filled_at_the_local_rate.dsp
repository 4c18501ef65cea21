// A table's contents see the sample rate at which the table is used.
// input: 0 0
// output: 96001 96001
rate = fconstant(int fSamplingFreq, <math.h>);
process = upsample(2) : rdtable(4, rate + (+(1) ~ _)) : downsample(2);
