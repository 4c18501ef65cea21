// error: name
// at: 4:11
node idle(x: float) -> (y: float) {
  y = x * gian;
}
process = _;
