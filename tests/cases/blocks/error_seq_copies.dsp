// The copies of a `seq` must fit one another.
// error: arity
// at: 4:21
process = seq(i, 3, +);
