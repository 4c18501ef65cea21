// The factor can change, within a bound.
// input: 2 2 2 2 3 3 3 3
// output: 1 1 2 2 3 3 3 4
process = min(8) : downsampling(+(1) ~ _);
