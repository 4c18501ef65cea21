// An echo in time with the song. Change it, then press Ctrl+Enter.
import("hemiola.lib");

beats = hslider("time [unit:beats]", 0.75, 0.25, 2, 0.25);
feedback = hslider("feedback", 0.4, 0, 0.95, 0.01) : smooth(0.02);
level = hslider("level", 0.3, 0, 1, 0.01) : smooth(0.02);

tape = delay(4, beats * 60 / tempo : smooth(0.05)) : lowpass(4000, 0.6);
echo(x) = x + level * ((+(x) : tape) ~ *(feedback));

process = echo, echo;
