// Groups and label paths make the address, under the program's name.
// output: 6
// control: /mixer/bus/left_gain
// control: /mixer/bus/tone/low
// control: /mixer/master
declare name "mixer";
knob = hslider("left gain [unit:dB]", 1, 0, 9, 1) + vslider("t:tone/low", 2, 0, 9, 1) + nentry("../master", 3, 0, 9, 1);
process = hgroup("bus", knob);
