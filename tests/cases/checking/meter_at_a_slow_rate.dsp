// What is attached need not tick with the result.
// input: 1 2 3
// output: 1 2 3
// control: /meter_at_a_slow_rate/level
process(x) = attach(x, downsample(64, x) : hbargraph("level", 0, 1));
