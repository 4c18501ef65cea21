// A list nests to the right, and `par` makes one.
// output: 3
// output: 2
// output: 4
count((x, xs)) = 1 + count(xs);
count(x) = 1;
process = count((1, 2, 3)), count(((1, 2), 3)), count(par(i, 4, _));
