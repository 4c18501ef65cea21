// Takes away hiss: each bin of the spectrum passes only while it is louder than a threshold.
import("hemiola.lib");

SIZE = 2048;

// A sine of amplitude 1 gives a bin of SIZE / 4 under the Hann window.
threshold = hslider("threshold [unit:dB]", -60, -100, 0, 0.1) : decibels : *(SIZE / 4);

fn gate(threshold: float, bins) = map(\(z: complex).(if abs(z) > threshold then z else 0), bins);

process = stft(SIZE, SIZE / 4, gate(threshold));
