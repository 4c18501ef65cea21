// An obligation counts even if its element is never read.
// error: bounds
fn squares(x: [n]float) = [i < n] x[i * i];
fn first(x) = squares(x)[0];
process = vectorize(4) : first;
