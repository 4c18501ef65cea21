// `select2` truncates its selector, and `select3` takes the last for anything but 0 and 1.
// input: 0 0.5 1 2 -1
// output: 10 10 20 20 20
// output: 10 30 20 30 30
process(s) = select2(s, 10, 20), select3(s, 10, 20, 30);
