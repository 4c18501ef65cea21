// Each such equation would double the size of the node.
// error: type
node nest(x: float) -> (y: float) {
  a = (x, x);
  b = (a, a);
  y = x;
}
process = nest;
