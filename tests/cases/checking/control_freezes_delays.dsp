// Short and long delays age only while they run.
// input: 1 1 0 1 1 1 1 0 0 1 1 1 1 1 1
// output: 0 0 0 1 2 3 4 4 4 5 6 7 8 9 10
// output: 0 0 0 0 0 0 0 0 0 0 0 0 1 2 3
count = +(1) ~ _;
process(on) = control(count @ 2, on), control(count @ 9, on);
