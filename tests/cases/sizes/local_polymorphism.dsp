// A local function is used at two types.
// output: 3 3 1.5
fn f() = let twice = \(x).(concat(x, x)) in concat(twice([3]), [fold(+, 0, twice([0.25, 0.5]))]);
process = f : serialize;
