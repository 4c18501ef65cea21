// The rules of a `case` agree on their number of patterns.
// error: syntax
process = case { (x) => x; (x, y) => y; };
