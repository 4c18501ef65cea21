// Two holds cannot undo a conversion upwards.
// error: rate
// code: E0603
process = (+(1) : upsample(2) : hold : hold) ~ _;
