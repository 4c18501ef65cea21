// A waveform is a size and a signal, which is what `tabulate` takes.
// output: 7 5 3 7
process = waveform{3, 5, 7} : tabulate : reverse : serialize;
