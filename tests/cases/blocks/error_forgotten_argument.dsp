// A call with too many inputs probably lacks an argument.
// error: arity
// message: is an argument missing?
gain(level, x) = level * x;
pan(position, width, x) = x * position, x * width;
process = gain(0.5) : pan(0.3);
