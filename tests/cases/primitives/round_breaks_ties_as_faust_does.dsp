// A signal's tie goes away from zero, and a constant's to even.
// input: 2.5 -0.5
// output: 3 -1
// output: 2 2
process = round, round(2.5);
