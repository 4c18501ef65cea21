// error: name
node deep(x: float) -> (y: float) {
  y = deep(x);
}
process = deep;
