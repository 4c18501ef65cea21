// A function's surroundings can be replaced too.
// output: 6
a = 1;
f(x) = x + a;
process = f[a = 5;](1);
