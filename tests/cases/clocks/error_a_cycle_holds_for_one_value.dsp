// error: causality
// message: x is 2
node crossing(x: int) -> (a: int, b: int) {
  a = (b * 2 when x >= 2) default x;
  b = (a + 1 when x <= 2) default x;
  sync(a, b, x);
}
process = crossing;
