// A function whose only input is feedback takes the sort and the size that come round the loop.
// input: 0.5 0.25 0 0 0 0
// output: 0 0.5 0.75 0 0 0.75
process = vectorize(2) : + ~ reverse : serialize;
