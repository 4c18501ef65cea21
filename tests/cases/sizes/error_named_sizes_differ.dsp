// Two names are two sizes.
// error: size
// message: the size `m` is not `n`
fn add(x: [n]float, y: [m]float) = map2(+, x, y);
process = _;
