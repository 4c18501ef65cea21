// Only an environment has members.
// error: type
// code: E0403
gain = 2;
process = gain.value;
