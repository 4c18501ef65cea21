// Each pair comes back swapped, one tick late.
// input: 1 2 3 4 5 6
// output: 0 2 1 4 3 6
// output: 0 3 3 7 7 11
node swap(x: float) -> (y: float, total: float) {
  pair = pack(2, x);
  y = unpack([i < 2] pair[1 - i]);
  total = pair[0] + pair[1];
}
process = swap;
