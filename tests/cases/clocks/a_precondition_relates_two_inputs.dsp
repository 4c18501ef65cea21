// input: 1 5 9
// output: 3 0 0
node room(low: int where low >= 0, high: int where low <= high) -> (y: int where y >= 0) {
  y = high - low;
}
process(x) = room(low, max(low, 4)) with { low = max(0, int(x)); };
