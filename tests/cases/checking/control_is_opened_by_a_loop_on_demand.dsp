// The block's input reaches the condition only through its feedback.
// input: 1 2 3 4
// output: 0 3 4 5
late(y) = (\(last).(y + last, last) ~ _) : !, _;
process(x) = control(x + 1, (1, 2 * x : ondemand(late)));
