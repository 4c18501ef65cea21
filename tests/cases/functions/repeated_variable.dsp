// A name that stands twice must fit equal arguments.
// output: 1
// output: 0
same(x, x) = 1;
same(x, y) = 0;
process = same(1, 1), same(1, 2);
