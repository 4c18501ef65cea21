// A clock that stays between 0 and 1 is a switch.
// input: 0 0.25 0 1 0.5
// output: 0 1 1 2 3
process = max(0) : min(1) : ondemand(+(1) ~ _);
