// A loop with no input must keep its rate too.
// error: rate
// code: E0602
process = (+(1) : upsample(2)) ~ _;
