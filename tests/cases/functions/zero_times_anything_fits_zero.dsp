// Matching a number simplifies as Faust does.
// input: 5
// output: 1
// output: 1
// output: 1
// output: 0
f(0) = 1;
f(x) = 0;
process(x) = f(x * 0), f(x - x), f(select2(0, 0, x)), f(x);
