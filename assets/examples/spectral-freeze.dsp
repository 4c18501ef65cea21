// Holds the sound of one instant for as long as you like.
import("hemiola.lib");

freeze = checkbox("freeze");

// Each bin keeps its value, and the angle by which that turns from one frame to the next.
fn sustain(frozen: float, kept: [n]complex, turns: [n]complex, now: [n]complex, before: [n]complex) =
    if frozen > 0 then (map2(*, kept, turns), turns)
    else (now, map2(\(a, b).(cis(arg(a * conj(b)))), now, before));

frozen = _ <: _, mem : sustain(freeze) ~ (_, _) : _, !;

process = stft(4096, 1024, frozen);
