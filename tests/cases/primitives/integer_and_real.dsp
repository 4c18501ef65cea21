// `/` is real, `%` follows its operands, and bit operators truncate.
// output: 3.5
// output: -1
// output: 1.5
// output: 3
// output: -4
// output: 0.5
process = 7 / 2, -7 % 2, 7.5 % 2, 7.9 & 3, -8 >> 1, 2 ^ -1;
