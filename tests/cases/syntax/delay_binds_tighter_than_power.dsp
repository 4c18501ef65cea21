// `'` and `@` apply before any arithmetic.
// output: 1 8 8
// output: 0 0 6
process = 2 ^ 3', 2 * 3 @ 2;
