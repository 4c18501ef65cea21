// A parameter is not captured by a function that it is passed into.
// output: -9
// output: 9
from(a) = \(x).(x - a);
swap(x) = \(y).(y : from(x));
process = (10, 1 : swap), (10, 1 : \(x).(\(y).(x : from(y))));
