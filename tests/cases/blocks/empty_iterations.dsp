// No copies give no wires, except that `seq` passes its inputs through.
// output: 1
// output: 2
process = par(i, 0, _), sum(i, 0, _), (1, 2 : seq(i, 0, (*(3), *(4))));
