// A route sums what meets, gives 0 where nothing does, and ignores wires that do not exist.
// output: 3
// output: 0
// output: 1
process = 1, 2 : route(2, 3, (1, 1), (2, 1), (1, 3), (5, 2), (0, 2));
