// `~` uses the first outputs and inputs, and keeps all outputs.
// input: 1 1 1
// input: 5 6 7
// output: 1 3 7
// output: 5 6 7
process = (+, _) ~ *(2);
