// A range is known when compiling.
// error: type
// code: E0401
// at: 5:36
process(x) = hslider("gain", 0, 0, x, 0.1);
