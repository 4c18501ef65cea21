// A constant negative exponent gives a real.
// input: 2 4
// output: 0.5 0.25
process = int : ^(-1);
