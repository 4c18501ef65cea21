// input: 1 0 2
// output: 1 0 2
// control: /a_meter_on_a_subclock_is_listed/level
process(x) = attach(x, (x > 0, x : ondemand(hbargraph("level", 0, 9))));
