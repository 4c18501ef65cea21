// A keyword cannot be defined.
// error: syntax
// code: E0101
// message: the keyword `sum`
sum = 1;
process = _;
