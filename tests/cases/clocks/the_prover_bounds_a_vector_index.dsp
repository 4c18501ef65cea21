// Ranges alone would let the distance be negative.
// input: 1 2 3 4
// output: 0 0 1 0
process(x) = (vectorize(4, x) : upsample(4)), max(a, b) - min(a, b) : []
with {
  a = int(x) & 3;
  b = 3 & int(x + 1);
};
