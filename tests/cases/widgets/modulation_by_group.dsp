// A target can name some of the groups.
// output: 7
// output: 3
// output: 2
// output: 3
pair = hgroup("g", vgroup("h", hslider("a [unit:x]", 2, 0, 9, 1))), hslider("a", 3, 0, 9, 1);
process = ["g/a": 7 -> pair], ["h/g/a": 7 -> pair];
