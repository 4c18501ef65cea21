// The error shows where the bracket should close.
// error: syntax
// code: E0101
// at: 5:21
process = sin(1 + 2 ;
