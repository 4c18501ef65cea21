// Whole labels order the controls.
// output: 0
// control: /order/z
// control: /order/a
process = button("[2] a") + button("[1] z");
