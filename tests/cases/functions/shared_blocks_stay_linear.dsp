// A block that is used twice on the same signal is expanded once.
// input: 1 2
// output: 1 2
level(0) = _;
level(n) = _ <: level(n - 1), level(n - 1) : max;
process = level(60);
