// What the table would give cannot be known without writing it.
// error: causality
// message: can change places
store(x) = rwtable(2, 0.0, 0, x, 0);
half = *(0.5);
node swap(x: float, c: bool) -> (a: float, b: float) {
  a = store(if c then x else b);
  b = half(if c then a else x);
}
process = swap;
