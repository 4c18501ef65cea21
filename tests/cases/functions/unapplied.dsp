// A function that is not applied names its inputs.
// output: 2
// output: 1
process = 1, 2 : \(x, y).(y, x);
