// While the condition is 0, the output holds and the counter stands still.
// input: 1 1 0 1 0 0 1
// output: 1 2 2 3 3 3 4
process(on) = control(+(1) ~ _, on);
