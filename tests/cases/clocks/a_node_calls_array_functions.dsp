// input: 1 2 3 4 5 6
// output: 0 0 6 4 2 12
// output: 0 0 6 6 6 15
// output: 0 0 0 4 5 6
fn twice(x) = 2 * x;
fn is_loud(x) = x > 3;
node frames(x: float) -> (y: float, total: float, loud: float) {
  frame = pack(3, x);
  y = unpack(reverse(map(twice, frame)));
  total = fold(+, 0, frame);
  loud = x when is_loud(x);
}
process = frames;
