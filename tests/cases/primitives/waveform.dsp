// A waveform gives its size and its samples, over and over.
// output: 3 3 3 3
// output: 1 -2 0.5 1
process = waveform{1, -2, +0.5};
