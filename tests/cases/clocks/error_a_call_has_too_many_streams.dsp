// The fault is at the call.
// error: arity
// at: 7:7
// message: `half`
half = *(0.5);
node play(x: float) -> (y: float) {
  y = half(x, x);
}
process = play;
