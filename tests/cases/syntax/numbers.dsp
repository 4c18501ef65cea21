// Every spelling of a number. An integer that is too large wraps.
// output: 1
// output: 2
// output: 1000
// output: 100
// output: 0.5
// output: 10
// output: 1
process = 1., 2f, 1e3, 1.e+2f, .5, 010, 2147483648 < 0;
