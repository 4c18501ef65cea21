// No context asks these holds for more than 1, so the rate sinks out of reach.
// error: limit
// code: E0604
process = seq(i, 80, downsample(2) : hold);
