// A standard prefix names its import.
// error: name
// message: import("stdfaust.lib")
process = os.osc(440);
