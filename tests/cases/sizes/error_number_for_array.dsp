// A plain signal is not an array.
// error: type
// message: vectorize
fn f(x: [4]float) = x;
process = f : serialize;
