// A local size has no meaning outside.
// error: size
// message: outside its `let size`
fn half(x: [n]float) = let size h = int(n / 2) in [i < h] x[i];
process = _;
