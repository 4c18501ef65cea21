// input: 1 -1 2 3 -1 -1 4 5
// output: 0 0 0 1 1 1 2 3
process(x) = x > 0, x : ondemand(@(2));
