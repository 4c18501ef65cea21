// Each sample, the inner loop runs three times, and its block on every other one of those.
// output: 3 7 31 63
process = 3 : ondemand((2, +(1) : downsampling(+ ~ _)) ~ _);
