// Doubling a list soon passes the limit on wires.
// error: limit
// message: wires
double(0, x) = x;
double(n, x) = double(n - 1, (x, x));
process = double(40, _);
