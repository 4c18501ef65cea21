// Polymorphic recursion needs a signature.
// error: size
fn grow(x: [n]float) = if n > 9 then x[0] else grow(concat(x, [1]));
process = _;
