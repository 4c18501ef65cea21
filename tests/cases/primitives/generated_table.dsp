// A table holds the first samples of its generator.
// input: 3 0 2
// output: 16 1 9
count = +(1) ~ _;
process = rdtable(4, count * count, int);
