// error: clock
// message: x is NaN
node split(x: float) -> (y: float) {
  y = ((x when x > 0) default (0 when x <= 0)) + x;
}
process = split;
