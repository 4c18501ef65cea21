// Vectors go in and out, and an array is made from its own past.
// input: 1 2 3 4 5 6
// output: 0 0 1 0 4 2
node gather(xs: [2]float) -> (sums: [2]float) {
  sums = (sums pre 0) + reverse(xs);
}
node late(z: [2]complex) -> (w) {
  w = z pre 0;
}
process = vectorize(2) : gather : rfft : late : irfft : serialize;
