// `:>` needs a multiple.
// error: arity
// code: E0301
process = _, _, _ :> _, _;
