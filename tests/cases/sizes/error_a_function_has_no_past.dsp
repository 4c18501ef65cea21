// A habit from Faust.
// error: syntax
// message: has no memory
fn change(x) = x - x';
process = change;
