// The fault is at the function, not where its result is used.
// error: type
// message: `map(louder)`
fn louder(x) = 2 * x;
process = vectorize(4) : louder : serialize;
