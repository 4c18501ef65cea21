// Rules agree on their number of parameters, used or not.
// error: name
// code: E0202
// at: 6:1
f(x) = 1;
f(x, y) = 2;
process = _;
