// Only the libraries' clamp on the sample rate is lifted.
// input: 0 0
// output: 192000 192000
import("stdfaust.lib");
process = upsample(8) : +(min(192000.0, ma.SR)) : downsample(8);
