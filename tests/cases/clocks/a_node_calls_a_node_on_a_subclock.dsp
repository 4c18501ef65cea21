// The callee ages only with its argument, and its output is absent in between.
// input: 1 -1 2 -1 3
// output: 1 1 3 3 6
// output: 1 0 1 0 1
node total(x: float) -> (y: float) {
  y = (y pre 0) + x;
}
node loud(x: float) -> (y: float, fresh: bool) {
  y = total(x when x > 0);
  fresh = clk(y);
}
process = loud;
