// As in Faust, equal constants are one signal, so the delay of one that is also used outside runs on.
// input: 0 1 1 0 0 1 1 0
// output: 0 0 0 0 0 0 6 6
// output: 0 0 0 0 0 0.5 0.5 0.5
// output: 0 0 0 7 7 7 7 7
// output: 7 7.5 7.5 7 7 7.5 7.5 7
process(on) = enable(6 @ 3, on), enable(0.5 @ 3, on), control(7 @ 3, on), 7 + on * 0.5;
