// A modulator can use a parameter that the body also has.
// input: 10
// input: 1
// output: 13
offset(y) = y + hslider("a", 2, 0, 9, 1);
shifted = offset : _;
process(x) = ["a": +(x) -> shifted];
