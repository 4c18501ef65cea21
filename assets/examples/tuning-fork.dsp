// A steady tone. Change the number while it plays, and save.
import("hemiola.lib");

process = sine(440) * (hslider("level [unit:dB]", -14, -60, 0, 0.1) : decibels : smooth(0.05));
