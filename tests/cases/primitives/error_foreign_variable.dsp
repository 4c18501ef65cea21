// Only the host's variables exist.
// error: name
// code: E0205
process = fvariable(int errno, <errno.h>);
