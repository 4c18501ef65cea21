// The second wire is real because the first is, so it does not wrap.
// output: 2147483647 2147483649 2147483651
process = \(a, b).(a + 2.0, a + 2147483647) ~ (_, _) : !, _;
