// An inner loop can read an outer one.
// output: 1 3 8 21
process = (+(1) : + ~ _) ~ _;
