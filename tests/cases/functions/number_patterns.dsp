// A pattern fits by sort and value. A whole quotient is an integer.
// output: 1
// output: 1
// output: 1
// output: 0
// output: 0
f(2) = 1;
f(x) = 0;
process = f(1 + 1), f(4 / 2), f((1, 1 :> _)), f(2.0), f(floor(2.5));
