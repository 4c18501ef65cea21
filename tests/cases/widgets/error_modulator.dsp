// A modulator has one output.
// error: arity
// code: E0303
process = ["a": (_ <: _, _) -> button("a")];
