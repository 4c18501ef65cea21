// output: 1 1
// output: 4 4
// output: 0.5 0.5
// output: 2 2
ratio = fconstant(int fSamplingFreq, <math.h>) / hostrate;
process = (1 : ondemand(ratio)), (4 : upsampling(ratio)), (2 : downsampling(ratio)),
    (4 : upsampling(2 : downsampling(ratio)));
