// A fault inside a library is placed at the call.
// error: type
// at: 5:18
import("stdfaust.lib");
process = _ * 2, si.bus(nentry("width", 2, 1, 4, 1));
