// Nothing bounds the factor.
// error: bounds
// code: E1101
process = downsampling(+ ~ _);
