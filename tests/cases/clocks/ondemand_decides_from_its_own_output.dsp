// The sum stops growing once it has passed 5.
// input: 1 2 3 4 5
// output: 1 3 6 6 6
process = (<(5), _ : ondemand(+ ~ _)) ~ _;
