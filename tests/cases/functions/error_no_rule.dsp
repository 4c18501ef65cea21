// The error shows the arguments.
// error: type
// code: E0402
// message: no rule of `gain` fits the arguments (2.0)
gain(2) = 1;
process = gain(2.0);
