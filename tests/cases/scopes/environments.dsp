// Environments nest, and can be arguments.
// output: 3
outer = environment { a = 1; inner = environment { b = a + 2; }; };
read(e) = e.inner.b;
process = read(outer);
