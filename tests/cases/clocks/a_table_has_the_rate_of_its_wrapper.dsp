// One table, filled for each sample rate that reads it.
// output: 1
// output: 4
// output: 2
ratio = rdtable(2, fconstant(int fSamplingFreq, <math.h>) / hostrate + (1' - 1'), 1');
process = ratio, (4 : upsampling(ratio)), (4 : upsampling(2 : downsampling(ratio)));
