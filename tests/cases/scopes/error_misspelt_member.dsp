// The closest member is offered.
// error: name
// message: did you mean `lowpass`?
// at: 6:14
import("stdfaust.lib");
process = fi.lowpas(2, 500);
