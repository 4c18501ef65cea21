// input: 1 2 3 4
// output: 10 10 30 30
gate(x) = thin with {
  node thin() -> (y: float) {
    y = every(2, 0, x * 10);
  }
};
process = gate;
