// `if`, `and` and `when` each guard an index.
// input: 1 2 3 4 5 6
// output: 6 7 0 0 0 0
// output: 0 0 1 0 0 0
// output: 0 0 5 6 7 7
node pick(i: int) -> (a: int, b: bool, c: int) {
  a = if i >= 0 and i < 3 then [5, 6, 7][i] else 0;
  b = i > 1 and i < 4 and [0, 0, 1, 9][i] > 2;
  c = [5, 6, 7][i - 3] when i >= 3 and i < 6;
}
process = pick;
