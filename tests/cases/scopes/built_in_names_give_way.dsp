// A program's definition hides one of `hemiola.lib`, but not from that library.
// output: 3
// output: 1
import("hemiola.lib");
PI = 3;
process = PI, library("hemiola.lib").PI > 3.14;
