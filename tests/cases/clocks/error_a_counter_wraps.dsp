// error: refinement
// message: 2147483647
node count() -> (y: int where y > 0) {
  y = (y pre 0) + 1;
}
process = count;
