// Only what `process` needs has to make sense.
// output: 1
a = b; b = a; c = nowhere; d = 1, 2 : _;
process = 1;
