// `recent` slides by one tick.
// input: 1 2 3 4
// output: 1 3 6 9
// output: 0 0 1 2
process = recent(3) <: fold(+, 0), [](0);
