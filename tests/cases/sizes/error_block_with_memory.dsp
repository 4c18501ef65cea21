// A function has no state.
// error: type
// message: no memory
process = vectorize(4) : map(mem) : serialize;
