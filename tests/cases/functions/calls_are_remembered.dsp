// The same call is evaluated once.
// output: 102334155
fibonacci(0) = 0;
fibonacci(1) = 1;
fibonacci(n) = fibonacci(n - 1) + fibonacci(n - 2);
process = fibonacci(40);
