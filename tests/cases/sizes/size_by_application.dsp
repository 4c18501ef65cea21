// A size is given by application.
// input: 1 2 3 4
// output: 0 0 0 1
process = vectorize(4) : split(2) : transpose : flatten : serialize;
