// input: 1 2 -1 3
// output: 2 4 4 6
// output: 0 1 1 2
fan(1, x) = x, x';
fan(n, x) = fan(n - 1, x) : +(x), _;
node both(x: float) -> (a: float, b: float) {
  (a, b) = fan(2, x when x > 0);
}
process = both;
