// A squelching bass line with drums, in time with the transport.
import("hemiola.lib");

cutoff = hslider("cutoff [unit:Hz] [scale:log] [midi:ctrl 74]", 300, 80, 2000, 1) : smooth(0.05);
resonance = hslider("resonance [midi:ctrl 71]", 0.8, 0, 1, 0.01) : smooth(0.05);

note = 33 + steps(1 / 4, (0, 0, 12, 0, 3, 0, 10, 12, 0, 7, 0, 15, 0, 12, 10, 3));
accent = steps(1 / 4, (1, 0.3, 0.6, 0.3, 0.3, 1, 0.3)) : smooth(0.01);
pluck = strike(0.002, 0.5, tick(1 / 4));
sweep = cutoff * 2 ^ (3.5 * pluck * accent + 1 - cos(2 * PI * cycle(32)));

bass = saw(hertz(note) : smooth(0.04)) : ladder(sweep, resonance) : *(3 * pluck) : saturate : dcblock : *(0.3);
kick = sine(48 + 160 * strike(0, 0.12, tick(1))) * strike(0.001, 0.5, tick(1)) * 0.45;
hat = noise : highpass(8000, 1) : *(0.12 * strike(0.001, 0.12, cycle(1) > 0.5));

repeats = bass : highpass(300, 0.7) : echo(2, seconds(3 / 4), 0.4) : *(0.35);
process = (bass + kick : pan(0)), (hat : pan(0.4)), (repeats : pan(-0.7)) :> bus(2);
