// Sizes have a limit.
// error: limit
fn f() = [i < 100000] [j < 100000] 0.5;
process = f : serialize : serialize;
