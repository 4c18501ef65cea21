// Local definitions see one another and what is around them, and hide outer ones.
// output: 12
// output: 1
a = 1;
f(x) = b with { b = a + x; a = 10; };
process = f(2), a;
