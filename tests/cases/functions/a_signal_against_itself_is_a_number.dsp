// Where a number is needed, a signal that is compared with itself, or divided by itself, gives one.
// input: 7
// output: 4
process(x) = sum(i, (x == x) + (x >= x) + x / x + (x < x) + 1, 1);
