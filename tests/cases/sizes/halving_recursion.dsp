// A recursion on sizes, with a signature.
// input: 1 2 3 4 5 6
// output: 1 1 1 1 1 20
fn tree(x: [n]float) -> float =
  if n == 1 then x[0] else
  let size h = int(n / 2) in tree([i < h] x[i]) + tree([i < n - h] x[h + i]);
process = vectorize(5) : tree : upsample(5);
