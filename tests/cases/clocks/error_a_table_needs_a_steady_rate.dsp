// A table is filled once.
// error: type
// message: a sample rate that varies
process = hslider("factor", 2, 1, 4, 1) : upsampling(rdtable(2, fconstant(int fSamplingFreq, <math.h>), 1'));
