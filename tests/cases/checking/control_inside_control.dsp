// Conditions multiply.
// input: 1 1 0 1 1
// input: 1 0 1 1 1
// output: 11 11 11 12 13
process(outer, inner) = control(control(+(1) ~ _, inner) + 10, outer);
