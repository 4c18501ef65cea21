// A modulator takes two inputs, one, or none, and the default multiplies.
// input: 10
// input: 100
// output: 20
// output: 103
// output: 4
// output: 3
// output: 7
// output: 3
pair = hslider("a", 2, 0, 9, 1), hslider("b", 3, 0, 9, 1);
process = ["a", "b": + -> pair], ["a": *(2) -> pair], ["a": 7 -> pair];
