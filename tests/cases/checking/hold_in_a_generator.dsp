// A loop with no input still tells hold its factor.
// output: 1 1 1 2 2 2 3
process = (+(1) : downsample(3) : hold) ~ _;
