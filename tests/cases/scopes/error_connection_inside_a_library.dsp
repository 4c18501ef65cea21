// So is a connection that does not fit.
// error: arity
// at: 5:18
import("stdfaust.lib");
process = _ * 2, fi.lowpass(1, (500, 600));
