// Functions can call one another, and Faust numbers are in scope.
// output: 0
// output: 1
N = 3 + 4;
fn even(n) = if n == 0 then true else odd(n - 1);
fn odd(n) = if n == 0 then false else even(n - 1);
fn both() = (even(N), odd(N));
process = both;
