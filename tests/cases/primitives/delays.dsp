// `mem`, `'`, `@` and `prefix`.
// input: 1 2 3
// output: 0 1 2
// output: 0 0 1
// output: 0 0 1
// output: 9 1 2
process(x) = mem(x), x'', x @ 2, prefix(9, x);
