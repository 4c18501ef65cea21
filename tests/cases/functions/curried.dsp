// Arguments can come one at a time, and extra ones go to the result.
// output: 7
// output: 7
// output: 5
minus(x, y) = x - y;
adder(x) = +(x);
process = minus(9)(2), (2 : minus(9)), adder(2, 3);
