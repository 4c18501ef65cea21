// A square has one root among the sizes.
// output: 0 4 8
fn diagonal(x: [n * n]_) = [i < n] x[i * n + i];
fn three() = diagonal([i < 9] i);
process = three : serialize;
