// Names can start with underscores and contain `::`.
// output: 6
_a = 1; b::c = 2; with_ = 3;
process = _a + b::c + with_;
