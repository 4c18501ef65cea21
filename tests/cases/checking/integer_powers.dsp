// A power of integers wraps, and truncates where a varying exponent is negative.
// input: 3 31 -1
// output: 8 -2147483648 0
process(x) = 2 ^ int(x);
