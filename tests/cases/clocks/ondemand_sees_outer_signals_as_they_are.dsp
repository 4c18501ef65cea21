// `n` counts every sample, also when it is named inside.
// input: 1 0 0 1 1
// output: 1 1 1 4 5
process = (+(1) ~ _), _ : \(n, x).(x > 0 : ondemand(n));
