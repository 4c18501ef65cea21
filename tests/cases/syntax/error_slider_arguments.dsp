// The error shows what the widget takes.
// error: syntax
// message: hslider("label", init, min, max, step)
process = hslider("gain", 0.5, 0, 1);
