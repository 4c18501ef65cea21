// error: name
// message: did you mean `last`?
node play(x: float) -> (y: float) {
  last = x pre 0;
  y = x - lats;
}
process = play;
