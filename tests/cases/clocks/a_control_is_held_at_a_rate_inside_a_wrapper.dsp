// The gain enters at the rate of the wrapper, and is used at twice that.
// input: 1 2 3 4 5 6
// output: 0 0 9 12 15 18
louder(gain, x) = upsample(2, x) * gain : downsample(2);
process(x) = x > 2, hslider("gain", 3, 0, 4, 1), x : ondemand(louder);
