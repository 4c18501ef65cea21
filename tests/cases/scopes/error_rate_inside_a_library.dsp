// And so is a fault that only checking finds.
// error: rate
// at: 5:22
import("stdfaust.lib");
process(x) = x, (x : fi.lowpass(1, 500 + downsample(2, x)));
