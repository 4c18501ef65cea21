// An operator's lone argument is its second input; any other block's is its first.
// output: 4
// output: 64
// output: 2
// output: -6
// output: 20
process = (8 : /(2)), (8 : pow(2)), (8 : fmod(2)), (8 : (_, _ : -)(2)), (10, 20 : select2(1));
