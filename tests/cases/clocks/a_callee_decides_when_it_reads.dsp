// input: 1 2 3 4 5 6 7 8
// output: 1 0 3 2 1 0 7 6
node countdown(n: int) -> (o: int) {
  c = o pre 0;
  o = n default c - 1;
  sync(n, true when c == 0);
}
node outer(x: int) -> (y: int) {
  y = countdown(x);
}
process = outer;
