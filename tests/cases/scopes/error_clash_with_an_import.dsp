// An imported name cannot be defined again.
// error: name
// code: E0202
// at: 6:1
import("parts/gain.lib");
gain = 3;
process = amplify;
