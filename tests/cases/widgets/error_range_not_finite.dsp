// A range is finite.
// error: type
// code: E0401
process = hslider("gain", 0, 0, 1.0 / 0, 0.1);
