// A count is known when compiling.
// error: type
// code: E0401
// at: 5:21
process(n) = par(i, n, _);
