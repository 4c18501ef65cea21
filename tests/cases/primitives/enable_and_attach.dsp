// `enable` multiplies, and `attach` passes its first input.
// input: 1 2
// output: 0.5 1
// output: 1 2
process(x) = enable(x, 0.5), attach(x, x * 9 : hbargraph("level", 0, 1));
