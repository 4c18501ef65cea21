// A chord whose notes drift in and out, over the wash of the sea.
import("hemiola.lib");

colour = hslider("colour [unit:Hz] [scale:log]", 900, 200, 5000, 1) : smooth(0.2);
surf = hslider("surf", 0.3, 0, 1, 0.01) : smooth(0.2);

voice(i, note) = saw(pitch * 0.998) + saw(pitch * 1.002) : lowpass(cutoff, 0.8) : *(swell) : pan(place)
with {
    pitch = hertz(note);
    cutoff = colour * 2 ^ drift(0.2, i);
    swell = 0.06 * (1 - cos(2 * PI * phasor(0.11 - 0.013 * i)));
    place = 0.7 * sine(0.02 + 0.011 * i);
};

chord = voice(0, 38), voice(1, 50), voice(2, 57), voice(3, 64), voice(4, 66), voice(5, 73) :> bus(2);
wave(side) = noises(10 + side) : lowpass(900 + 700 * sine(0.07 + 0.02 * side), 0.5) : *(0.2 * surf);

process = chord, par(side, 2, wave(side)) :> wet(0.7, reverb(7, 3500));
