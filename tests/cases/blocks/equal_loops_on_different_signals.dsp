// One definition gives each use its own state.
// input: 1 1 1
// output: 1 2 3
// output: 2 4 6
total = + ~ _;
process = _ <: total, (*(2) : total);
