// `%name` gives a number, and any other `%` is text.
// output: 0
// control: /g/0x__1_5%
// control: /g/1x__2_5%
process = hgroup("g", sum(i, 2, checkbox("%{i}x %2j 5%") with { j = i + 1; }));
