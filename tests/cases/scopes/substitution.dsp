// The other definitions see a replacement, which is itself evaluated where it is written.
// output: 2
// output: 21
// output: 7
// output: 210
e = environment { a = 1; b = a + c; c = 1; };
c = 10;
process = e.b, e[a = 2 * c;].b, e[d = 7;].d, e[a = 10;][c = 200;].b;
