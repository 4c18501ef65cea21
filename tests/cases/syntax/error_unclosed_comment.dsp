// A comment must end.
// error: syntax
// code: E0103
process = _; /* oops
