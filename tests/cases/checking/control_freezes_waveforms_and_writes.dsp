// A waveform and a table that only gated signals use stand still too.
// input: 1 0 1 1 0 1
// output: 1 1 2 3 3 1
// output: 1 1 1 4 4 4
time = +(1) ~ _;
process(on) = control((waveform{1, 2, 3} : !, _), on), attach(control(rwtable(2, 0, time % 3 == 1, time, 1), on), time);
