// The ends of a signal's range are numbers.
// output: -4
// output: 6
// output: 5
level = hslider("level", 1, -2, 3, 1) * 2;
process = lowest(level), highest(level), highest(5);
