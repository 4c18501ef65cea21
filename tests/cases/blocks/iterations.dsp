// The four iterations count from 0.
// output: 0
// output: 1
// output: 12
// output: 6
// output: 24
process = par(i, 2, i), (0 : seq(i, 3, *(10) + i)), sum(i, 4, i), prod(i, 4, i + 1);
