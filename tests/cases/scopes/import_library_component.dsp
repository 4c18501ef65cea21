// Three ways to use another file.
// input: 1
// output: 2
// output: 5
// output: 10
import("parts/gain.lib");
amplifier = component("parts/amplifier.lib");
process = _ <: amplify, library("parts/gain.lib")[gain = 5;].amplify, amplifier[gain = 10;];
