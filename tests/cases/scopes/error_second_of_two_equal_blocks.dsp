// Of two equal blocks, the one at fault is blamed.
// error: bounds
// at: 5:39
long = vectorize(8) : [](5) : upsample(8);
short = vectorize(4) : *(2) : +(1)  : [](5) : upsample(4);
process = long, short;
