// Its size follows from its equation.
// input: 1 2 3 4 5 6
// output: 0 0 1 2 3 4
node shift(x: float) -> (y: float) {
  line = [x] # [i < 2] (line pre [0, 0, 0])[i];
  y = line[2];
}
process = shift;
