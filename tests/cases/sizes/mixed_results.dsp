// Results of several sorts.
// input: 5 -1 7 2 3 4
// output: 5 0 0 7 2 0
// output: 1 1 1 2 2 2
fn positive(x) = filter(\(v).(v > 0), x);
process = _ : vectorize(3) : positive : serialize, upsample(3);
