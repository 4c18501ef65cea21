// The 0 is no more present than the element beside it.
// input: 1 2 3 4 5 6
// output: 1 1 0 0 0 0
node pick(x: float) -> (y: int) {
  y = ([0, x when x > 2] default [1, x])[0];
}
process = pick;
