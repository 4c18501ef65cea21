// One character and a colon open a group, and a tab is a space in an address.
// output: 0
// control: /any_character_opens_a_group/a_b
// control: /any_character_opens_a_group/voice/gate
process = button("1:voice/gate") + button("a	b");
