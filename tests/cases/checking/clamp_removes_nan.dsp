// A constant bound wins over NaN, on whichever side it is written.
// input: -1 4
// output: 5 2
// output: 5 2
process(x) = min(5, sqrt(x)), min(sqrt(x), 5);
