// Both come at ticks 3 and 7, so they can be added.
// input: 1 2 3 4 5 6 7 8
// output: 0 0 0 8 8 8 8 16
node bars(x: float) -> (y: float) {
  half = every(2, 1, x);
  y = every(2, 1, half) + every(4, 3, x);
}
process = bars;
