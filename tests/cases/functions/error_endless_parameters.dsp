// A function that gives itself never becomes a block.
// error: limit
f(x) = f;
process = f;
