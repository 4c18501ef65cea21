// `<:` needs a multiple.
// error: arity
// code: E0301
// message: has 2 outputs, but `_, _, _` has 3 inputs
process = _, _ <: _, _, _;
