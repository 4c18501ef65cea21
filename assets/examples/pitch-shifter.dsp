// A phase vocoder that moves each peak of the spectrum with the bins around it.
// After Laroche and Dolson, "New phase-vocoder techniques for pitch-shifting, harmonizing and other exotic effects".
import("hemiola.lib");

SIZE = 2048;
HOP = 512;

ratio = pow(2, hslider("shift [unit:semitones]", 7, -12, 12, 0.01) / 12);

// The angle by which a sine at the centre of bin 1 turns in a hop.
TURN = 2 * PI * HOP / SIZE;
fn principal(angle: float) = angle - 2 * PI * rint(angle / (2 * PI));

// For each bin, the peak that is found by walking uphill. Their type says that they are indices.
fn peaks(level: [n]float) -> [n][n] =
    let higher = \(a: [n], b: [n]).(if level[b] > level[a] then b else a) in
    let uphill = [k < n] higher(higher(k, clip(k - 1, n)), clip(k + 1, n)) in
    let twice = permute(uphill, uphill) in
    permute(twice, twice);

// The frequency in each bin, counted in bins, from how far its phase has moved.
fn frequencies(now: [n]complex, before: [n]complex) =
    [k < n] k + principal(arg(now[k] * conj(before[k])) - principal(TURN * k)) / TURN;

// A peak that has moved must gain phase at its new frequency, so its extra angle is state.
fn shift(ratio: float, angles: [n]float, now: [n]complex, before: [n]complex) =
    let peak = peaks(map(abs, now)) in
    let frequency = frequencies(now, before) in
    let moved = [k < n]
        let from = peak[clip(int(k / ratio + 0.5), n)] in
        let distance = frequency[from] * (ratio - 1) in
        let bins = int(rint(distance)) in
        let angle = principal(angles[clip(from + bins, n)] + TURN * distance) in
        let source = k - bins in
        (angle, if source >= 0 and source < n and peak[source] == from then now[source] * cis(angle) else 0) in
    (map(\((angle, _)).(angle), moved), map(\((_, bin)).(bin), moved));

process = stft(SIZE, HOP, (_ <: _, mem : shift(ratio) ~ _ : !, _));
