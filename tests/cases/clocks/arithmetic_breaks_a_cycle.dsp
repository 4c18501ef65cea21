// No number is both above 2 and below 1.
// input: 0 3 2
// output: 0 6 2
// output: 1 3 2
node crossing(x: float) -> (a: float, b: float) {
  a = (b * 2 when x > 2) default x;
  b = (a + 1 when x < 1) default x;
  sync(a, b, x);
}
process = crossing;
