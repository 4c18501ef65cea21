// Forty named inputs stay apart.
// output: 780
// output: 820
total(0, sofar) = sofar;
total(n, sofar) = \(x).(total(n - 1, sofar + x));
process = (par(i, 40, i) : total(40, 0)), (par(i, 40, i + 1) : total(40, 0));
