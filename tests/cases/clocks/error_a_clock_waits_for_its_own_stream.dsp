// error: causality
node eager(x: float) -> (y: float) {
  y = (x when y > 0) default 0;
  sync(x, y);
}
process = eager;
