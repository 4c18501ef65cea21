// The vector is too long.
// error: size
// message: needs a vector of 4
node first(xs: [4]float) -> (y: float) {
  y = xs[0];
}
process = vectorize(5) : first;
