// Only a relation between the two counters shows that the sum has both its halves.
// input: 1 2 3 4 5
// output: 2 2 2 8 8
node twice(x: float) -> (y: float) {
  y = every(3, 0, x) + every(3, 0, x);
}
process = twice;
