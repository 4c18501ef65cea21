// `<:` deals outputs round, and `:>` sums every kth.
// output: 1
// output: 2
// output: 1
// output: 2
// output: 9
// output: 12
process = (1, 2 <: _, _, _, _), (1, 2, 3, 4, 5, 6 :> _, _);
