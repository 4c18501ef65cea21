// `fn` and the prelude take no name from Faust.
// output: 7
fn(x) = x + 1;
map = 6;
process = fn(map);
