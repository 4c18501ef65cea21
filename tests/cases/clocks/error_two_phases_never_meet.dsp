// The streams go by their formulas.
// error: clock
// message: `every(2, 1, x)` can be absent while `every(2, 0, x)` is present
node both(x: float) -> (y: float) {
  y = every(2, 0, x) + every(2, 1, x);
}
process = both;
