// A spectrum can be scaled, delayed and added outside a function.
// input: 1 2 3 4 5 6
// output: 0 2 4 7 10 13
process = vectorize(2) : rfft <: *(2), mem :> irfft : serialize;
