// Operators bind as the manual's table says.
// output: 7
// output: 64
// output: 1
// output: 6
// output: 3
// output: 1
process = 1 + 2 * 3, 2 ^ 3 ^ 2, 1 + 1 == 2, 2 + 1 << 2, 1 | 2 & 3, 7 - 4 - 2;
