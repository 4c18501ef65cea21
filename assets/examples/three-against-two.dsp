// A hemiola: three mallet strokes in the time of two, over four slow chords.
import("hemiola.lib");

brightness = hslider("brightness", 0.5, 0, 1, 0.01) : smooth(0.1);
space = hslider("space", 0.5, 0, 1, 0.01) : smooth(0.1);

root = steps(8, (45, 41, 48, 43));
third = steps(8, (3, 4, 4, 4));

// One sine wave bends another, and the bend fades sooner than the note.
mallet(length, note) = sin(2 * PI * phasor(pitch) + bend) * strike(0.003, 2 * seconds(length), hit)
with {
    hit = tick(length);
    pitch = hertz(note);
    bend = 2.5 * brightness * sine(4 * pitch) * strike(0.001, 0.25, hit);
};

threes = mallet(2 / 3, root + 24 + steps(2 / 3, (12, 7, third, 14, 7, third + 12))) : pan(0.6);
twos = mallet(1, root + 12 + steps(1, (0, 7, third + 12, 7))) : pan(-0.6);
bass = saw(hertz(root - 12)) * swell : lowpass(120 + 600 * brightness * swell, 0.9) : pan(0)
with {
    swell = strike(0.02, 2 * seconds(4), tick(4));
};

process = threes, twos, bass :> par(side, 2, *(0.27)) : wet(space, reverb(3, 5000));
