// The closest name is offered.
// error: name
// code: E0201
// message: did you mean `feedback`?
// at: 7:17
feedback = 0.5;
process = + ~ *(fedback);
