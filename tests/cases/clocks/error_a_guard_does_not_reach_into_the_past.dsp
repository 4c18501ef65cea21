// The filter would take in an element at ticks where the guard fails.
// error: bounds
smooth = + ~ *(0.5);
node pick(i: int) -> (y: float) {
  y = if i >= 0 and i < 3 then smooth([5, 6, 7][i]) else 0;
}
process = pick;
