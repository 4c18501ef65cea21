// A character that only looks right is named.
// error: syntax
// code: E0102
// message: long dash
// at: 6:21
process = /* é */ 2 – 1;
