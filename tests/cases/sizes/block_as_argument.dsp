// A block without memory serves as a function, and its controls stay in the diagram.
// input: 1 2 3 4
// output: 1 4 7 10
gain = hslider("gain", 3, 0, 9, 1);
process = vectorize(2) : map(*(gain) : \(x).(x + 1)) : serialize;
