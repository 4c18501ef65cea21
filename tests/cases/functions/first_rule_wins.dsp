// Rules are tried in order.
// output: 120
// output: 1
factorial(0) = 1;
factorial(n) = n * factorial(n - 1);
general(x) = 1;
general(0) = 2;
process = factorial(5), general(0);
