// A group that holds everything is the root.
// output: 0
// control: /synth/0x00/gate
process = vgroup("[1] synth", hgroup("[2]", button("gate")));
