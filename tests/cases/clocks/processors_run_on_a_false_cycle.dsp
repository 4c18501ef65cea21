// Each sum runs only on the ticks at which the other stream is the input.
// input: 1 2 3 4 5 6
// input: 1 0 1 1 0 1
// output: 1 2 4 8 5 14
// output: 1 2 3 4 7 6
running = + ~ _;
node share(x: float, c: bool) -> (a: float, b: float) {
  a = running(b when c) default x;
  b = running(a when not c) default x;
  sync(x, c, a, b);
}
process = share;
