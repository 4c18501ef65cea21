// A name means what it meant where it was written.
// output: 1
a = 1;
f = a;
process = f with { a = 2; };
