// A local size is computed when compiling.
// error: size
// code: E0701
fn f(x: float) = let size k = int(x) in fold(+, 0, [i < k] i);
process = f;
