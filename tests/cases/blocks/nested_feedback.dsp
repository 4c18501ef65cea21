// An inner loop can read an outer one.
// output: 1 3 7 15
process = (+(1) : + ~ _) ~ _;
