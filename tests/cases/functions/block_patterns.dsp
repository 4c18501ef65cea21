// A pattern can take any composition or operator apart.
// output: 8
// output: 3
// output: 1
// output: 2
// output: 5
swap = case { (x : y) => y : x; (x) => x; };
right(a + b) = b;
operator(operands : f) = f;
which(_) = 1;
which(sin) = 2;
process = (3 : swap(*(2) : +(1))), right(_ + 3), which(_), which(sin), operator(_ - 3)(9, 4);
