// The maths functions need no import, a list stays one argument, and a definition of `clip` wins.
// input: 1 2 3 4 5 6
// output: 4 8 11.5 14.5 17.5 20.5
clip(x, top) = min(x, top);
length(values, x) = outputs(values) * x;
node play(x: float) -> (y: float) {
  y = tanh(0 * x) + clip(x, 2.5) + length((5, 7, 9), x);
}
process = play;
