// A worn tape loop, for a microphone or a guitar.
import("hemiola.lib");

time = hslider("time [unit:s]", 0.36, 0.05, 1.5, 0.001) : smooth(0.5);
feedback = hslider("feedback", 0.6, 0, 1.1, 0.01) : smooth(0.05);
wear = hslider("wear", 0.3, 0, 1, 0.01) : smooth(0.5);

wobble = 0.002 * wear * (sine(0.7) + 0.15 * sine(6.3));
tape = saturate : delay(1.6, time + wobble) : highpass(120, 0.6) : lowpass(6000 - 4500 * wear, 0.6);

process(x) = (+(x) : tape) ~ *(feedback) : *(0.6) : chorus(wear) : +(x), +(x);
