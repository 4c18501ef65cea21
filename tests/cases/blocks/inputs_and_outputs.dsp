// A function's parameters count as inputs.
// output: 3
// output: 2
f(x, y) = x, y + _;
process = inputs(f), outputs(f);
