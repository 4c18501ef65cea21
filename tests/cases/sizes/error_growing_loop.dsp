// The vector would be longer each time round.
// error: size
fn longer(x) = concat(x, [1]);
process = vectorize(1) : (\(a, b).(select2(1, a, a) + b : longer)) ~ _ : serialize;
