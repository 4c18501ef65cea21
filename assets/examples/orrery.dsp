// A piece that writes itself: rhythms of 16, 12 and 7 steps circle one another.
// A melody wanders over four chords, and every index into a scale is proved to be in range.
import("hemiola.lib");

density = int(hslider("density", 7, 2, 12, 1));
roaming = hslider("roaming", 0.6, 0, 1, 0.01);
space = hslider("space", 0.45, 0, 1, 0.01);

// Each two bars take the next chord: D minor, B flat, F and C.
node harmony(bar: bool) -> (root: int, third: int) {
    chord = counter(4, divide(2, bar));
    root = [50, 46, 53, 48][chord];
    third = [3, 4, 4, 4][chord];
}

// A walk up and down a ladder of chord tones. The dice are thrown only when a note is due.
node wander(due: bool, reach: float, root: int, third: int) -> (note: int, rung: int where 0 <= rung and rung < 8) {
    sync(due, reach, root, third);
    stride = clip(int(noises(3) * (1.5 + 2.5 * reach when due)) + 3, 7) - 3;
    aim = (rung pre 3) + stride;
    // It bounces off the ends.
    rung = if aim < 0 then -aim else if aim > 7 then 14 - aim else aim;
    note = ([0, third, 7, 12, 14, 12 + third, 19, 24] + root + 12 when due)[rung];
}

// Sixteen bars in four parts: the drums come in, and then rest while the melody goes on.
node form(bar: bool) -> (drums: bool, bass: bool) {
    part = counter(4, divide(4, bar));
    drums = part == 1 or part == 2;
    bass = part < 3;
}

sixteenth = tick(1 / 4);
bar = tick(4);
root = harmony(bar) : _, !;
third = harmony(bar) : !, _;
drums = form(bar) : _, !;

// A bell's overtones die sooner than its fundamental.
bell_voice(note, trigger) = sin(2 * PI * phasor(hertz(note)) + shine) * strike(0.002, 1.4, trigger)
with {
    shine = 1.6 * strike(0.001, 0.5, trigger) * sine(3 * hertz(note));
};

melody = wander(due, roaming, root, third) : \(note, rung).(bell_voice(note, due) * accent <: _, repeats :> pan(place(rung)))
with {
    due = euclid(density, 16, sixteenth);
    accent = sequence((0.2, 0.12, 0.15), due) : smooth(0.005);
    repeats = echo(2, seconds(3 / 4), 0.5) : *(0.45);
    place(rung) = rung / 6 - 0.6 : smooth(0.05);
};

bass = saw(pitch) + sine(pitch) : lowpass(120 + 900 * level * level, 1.2) : *(0.16 * level) <: _, _
with {
    due = euclid(5, 12, sixteenth) & (form(bar) : !, _);
    pitch = hertz(sample_and_hold(due, root - 12) + sequence((0, 0, 12, 0, 7), due));
    level = strike(0.004, 0.7, due);
};

pad = par(i, 3, voice(i)) :> par(side, 2, lowpass(700 + 300 * sine(0.05), 0.7) : *(0.035 * swell))
with {
    swell = envelope(seconds(3), seconds(2), 0.7, seconds(1), playing * (cycle(8) < 7 / 8));
    voice(i) = saw(pitch * 0.997), saw(pitch * 1.003)
    with {
        pitch = hertz(root + (0, 7, 12 + third : par(j, 3, *(i == j)) :> _));
    };
};

kick = sine(46 + 110 * strike(0.0005, 0.09, due)) * strike(0.001, 0.45, due) * 0.4 <: _, _
with {
    due = euclid(3, 8, tick(1 / 2)) & drums;
};

shaker = noises(5) : highpass(7000, 0.8) : *(strike(0.002, 0.09, due) * (0.03 + 0.07 * dice(8, due))) : pan(0.4)
with {
    due = chance(0.9, 7, euclid(5, 7, sixteenth)) & drums;
};

process = (melody, pad, shaker :> wet(space, reverb(4, 4500))), bass, kick :> bus(2);
