// Functions are values, also inside lists.
// output: 12
// output: 4
twice(f) = \(x).(f(f(x)));
second((f, g)) = g;
process = twice(*(2))(3), second((sin, \(x, y).(x - y)))(5, 1);
