// A pattern can take any composition or operator apart.
// output: 8
// output: 3
// output: 1
// output: 2
swap = case { (x : y) => y : x; (x) => x; };
right(a + b) = b;
which(_) = 1;
which(sin) = 2;
process = (3 : swap(*(2) : +(1))), right(_ + 3), which(_), which(sin);
