// A control that arrives on a wire does not join the group.
// output: 0
// control: /signal_keeps_its_group/gate
inside(x) = hgroup("inner", x);
process = button("gate") : inside;
