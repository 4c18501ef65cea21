// An operator takes two signals.
// error: arity
// at: 5:11
stereo = 1, 2;
process = stereo * 0.5;
