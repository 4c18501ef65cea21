// `~` needs an input for each signal fed back.
// error: arity
// message: `_` feeds back 1 signal, but `1` has no inputs
process = 1 ~ _;
