// A feedback delay network: eight delay lines, mixed into one another by an orthogonal matrix.
import("hemiola.lib");

N = 8;

decay = hslider("decay [unit:s]", 2.5, 0.2, 20, 0.01);
damping = hslider("damping [unit:Hz]", 6000, 500, 20000, 1);
amount = hslider("amount", 0.3, 0, 1, 0.01) : smooth(0.05);

// The matrix is computed once. Its size is that of the vector which it meets.
fn mix(lines: [n]float) = matrix_vector(hadamard(n), lines);

// The lengths rise geometrically from 23 ms, so their echoes seldom meet.
line(i) = @(int(time * hostrate)) : onepole(damping) : *(decibels(-60 * time / decay))
with {
    time = 0.023 * pow(1.19, i);
};

network = (bus(2 * N) :> par(i, N, line(i))) ~ (bundle(N) : mix : unbundle(N));

process = wet(amount, (bus(2) <: network :> *(0.5), *(0.5)));
