// Arguments feed a block by their outputs.
// output: -1
process = -((1, 2));
