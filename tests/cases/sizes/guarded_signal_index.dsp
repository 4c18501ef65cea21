// Comparisons prove an index that comes from a signal.
// input: -1 0 1 2 3
// output: 20 30 30 -1 -1
// output: 10 10 20 30 30
fn table() = [10, 20, 30];
fn next(j: int) = if j >= -1 and j < 2 then table()[min(j + 2, 2)] + 0 * table()[j + 1] else -1;
fn nearest(p: float) = table()[int(min(max(p, 0), 2))];
process = _ <: next(int), nearest;
