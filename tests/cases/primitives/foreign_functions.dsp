// C maths functions convert their arguments as declared.
// input: 8
// output: 2
// output: 32
// output: 48000
cbrt = ffunction(float cbrtf|cbrt|cbrtl (float), <math.h>, "");
ldexp = ffunction(float ldexpf|ldexp(float, int), <math.h>, "");
process(x) = cbrt(x), ldexp(x, 2.9), fconstant(int fSamplingFreq, <math.h>);
