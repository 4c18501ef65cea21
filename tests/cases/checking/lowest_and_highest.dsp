// The ends of a range are constants. Inputs count as -1 to 1.
// input: 0
// output: -4
// output: 2
process(x) = lowest(2 * hslider("a", 0, -2, 3, 1)), highest(x + highest(x));
