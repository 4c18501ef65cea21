// `~` binds tightest, then `,`, then `:`, then `<:` and `:>`.
// input: 1 1 1
// output: 3 6 9
process = _ <: + ~ _, + ~ _ : _, *(2) :> _;
