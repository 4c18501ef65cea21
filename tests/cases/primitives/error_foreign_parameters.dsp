// A C function has a fixed number of parameters.
// error: name
// code: E0205
process = ffunction(float sinh(float, float), <math.h>, "");
