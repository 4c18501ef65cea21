// error: refinement
// at: 8:7
// message: x is 0
node half(n: int where n >= 0) -> (y: int) {
  y = n >> 1;
}
node outer(x: int where x >= 0) -> (y: int) {
  y = half(x - 1);
}
process = outer(3);
