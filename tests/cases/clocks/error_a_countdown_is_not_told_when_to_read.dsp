// error: clock
// code: E1104
node countdown(n: int) -> (o: int) {
  o = n default (o pre 0) - 1;
}
process = countdown;
