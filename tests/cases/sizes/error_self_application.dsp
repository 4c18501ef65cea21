// No type contains itself.
// error: type
fn omega(f) = f(f);
process = _;
