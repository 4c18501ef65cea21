// A polyphonic synthesiser for a MIDI keyboard. Each note plays `process`; all share `effect`.
declare options "[midi:on][nvoices:16]";
import("hemiola.lib");

freq = hslider("freq [hidden:1]", 220, 8, 13000, 0.01);
gain = hslider("gain [hidden:1]", 0.7, 0, 1, 0.01);
gate = button("gate");

brightness = hslider("brightness [midi:ctrl 74]", 0.5, 0, 1, 0.01);
release = hslider("release [unit:s]", 0.8, 0.05, 4, 0.01);

tone = saw(freq * 0.997) + pulse(0.4 + 0.1 * sine(0.8), freq * 1.003);
cutoff = freq * (1.2 + 14 * brightness * gain * adsr(0.004, 1.6, 0.2, release, gate));

process = tone * 0.5 : ladder(cutoff, 0.2) : *(0.35 * gain * adsr(0.005, 3, 0.5, release, gate));
effect = chorus(0.5) : wet(hslider("space", 0.4, 0, 1, 0.01) : smooth(0.1), reverb(2.5, 6000));
