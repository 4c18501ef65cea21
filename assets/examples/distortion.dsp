// A hard clipper at eight times the rate, so that its overtones do not fold back as whistles.
import("hemiola.lib");

drive = hslider("drive [unit:dB]", 24, 0, 48, 0.1) : decibels : smooth(0.02);
tone = hslider("tone [unit:Hz] [scale:log]", 3500, 500, 12000, 1) : smooth(0.02);
mix = hslider("mix", 1, 0, 1, 0.01) : smooth(0.02);

// The filters inside are in tune at the inner rate.
amplifier = highpass(90, 0.7) : *(drive) : clamp(-1, 1) : lowpass(tone, 0.7) : *(0.25);

process(x) = blend(mix, x @ oversample_latency(8), x : oversample(8, amplifier)) <: _, _;
