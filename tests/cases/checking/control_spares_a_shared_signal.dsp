// What is also used outside runs on.
// input: 1 0 0 1
// output: 2 2 2 8
// output: 1 2 3 4
count = +(1) ~ _;
process(on) = control(count * 2, on), count;
