// `+>` is the old spelling of `:>`.
// output: 3
process = 1, 2 +> _;
