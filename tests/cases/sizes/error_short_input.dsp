// This obligation waits for the size.
// error: bounds
// message: this index is 3
fn fourth(x) = x[3];
process = vectorize(3) : fourth;
