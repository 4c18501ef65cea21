// Rates are checked before anything is simplified.
// error: rate
// message: `upsample(2)`
process(x) = (x + downsample(2, x)) * 0;
