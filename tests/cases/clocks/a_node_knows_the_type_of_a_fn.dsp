// An index needs no proof, an integer stays one, and a generic result follows its argument.
// input: 1 2 3 4
// output: 6 7 5 6
// output: 3 6 8 11
// output: 0.5 1 1.5 2
fn place(n: int) = wrap(n, 3);
fn twice(x) = 2 * x;
fn half(n: int) = n >> 1;
node play(i: int) -> (note: int, whole: int, real: float) {
  note = [5, 6, 7][place(i)];
  whole = twice(i) + half(i) + 1;
  real = twice(i / 4);
}
process = play;
