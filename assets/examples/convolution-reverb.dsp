// A hall with a three-second tail, by partitioned convolution.
import("hemiola.lib");

LENGTH = 3 * hostrate;

// Noise that fades by 60 dB, and darkens as it does. It is computed once, when the program is compiled.
// For a real room, write instead:
//     response(channel) = impulse_response(LENGTH, soundfile("room [url:{'room.wav'}]", 2), channel);
response(channel) = tabulate(LENGTH, noises(channel) : darken : *(fade / 25))
with {
    fade = 1 - 1' : + ~ *(decibels(-60 / LENGTH));
    darken = \(last, x).(blend(0.05 + 0.7 * sqrt(fade), last, x)) ~ _;
};

amount = hslider("amount", 0.3, 0, 1, 0.01) : smooth(0.05);

process = _ <: par(channel, 2, _ <: @(127), convolve(128, LENGTH, response(channel)) * amount :> _);
