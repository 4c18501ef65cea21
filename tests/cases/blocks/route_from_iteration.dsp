// A route's numbers can be computed.
// output: 3
// output: 2
// output: 1
n = 3;
process = 1, 2, 3 : route(n, n, par(i, n, (i + 1, n - i)));
