// A sign belongs to the number or name after it; before a bracket it is partial application.
// input: 10
// output: 4
// output: 9
// output: -1
// output: 7
// output: 3
x = 3;
process = -2 ^ 2, -x ^ 2, 1 -2, -(x), +3;
