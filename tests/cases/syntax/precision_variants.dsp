// A statement for another precision does not count.
// output: 1
singleprecision doubleprecision x = 1;
quadprecision x = 2;
fixedpointprecision import("none.lib");
process = x;
