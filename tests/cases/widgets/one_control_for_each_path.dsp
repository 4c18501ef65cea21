// A control is one control wherever its path is the same.
// output: 5 5
// output: 5 5
// output: 1 1
// set: a/level=5
// control: /one_control_for_each_path/a/level
// control: /one_control_for_each_path/b/level
level = hslider("level", 1, 0, 9, 1);
process = hgroup("a", level), hslider("h:a/level", 1, 0, 9, 1), hgroup("b", level);
