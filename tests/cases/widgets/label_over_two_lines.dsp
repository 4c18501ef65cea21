// A line break in a string is a space.
// output: 0
// control: /g/a_b
process = hgroup("g", button("a
b [tooltip: c]
  [unit: d]"));
