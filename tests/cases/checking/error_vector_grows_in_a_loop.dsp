// The vector would gain a dimension on each turn.
// error: limit
process = (+ : vectorize(1)) ~ _ : serialize;
