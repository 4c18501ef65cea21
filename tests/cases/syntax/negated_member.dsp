// A sign can stand before a member, which Faust refuses.
// output: -2
e = environment { a = 2; };
process = -e.a;
