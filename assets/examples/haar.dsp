// Haar analysis and resynthesis: three octaves of detail, each at half the rate of the one above.
// With every level at 0 dB the input comes back exactly, seven samples late.
import("hemiola.lib");

level(octave) = hslider("detail %octave [unit:dB]", 0, -60, 12, 0.1) : decibels;

// Each pair of samples becomes its mean and half its difference, and back again.
analyse = vectorize(2) <: [](0), [](1) <: (+ : /(2)), (- : /(2));
synthesise(mean, detail) = vectorize(1, mean + detail) # vectorize(1, mean - detail) : serialize : latency(1);

// The detail waits while the mean goes through the octaves below.
octaves(0, octave) = _;
octaves(count, octave) = analyse : octaves(count - 1, octave + 1), (*(level(octave)) : @(2 ^ (count - 1) - 1)) : synthesise;

process = octaves(3, 1);
