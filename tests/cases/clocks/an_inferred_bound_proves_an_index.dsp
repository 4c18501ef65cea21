// output: 64 67 60 64
node arpeggio() -> (note: int) {
  step = if (step pre 0) == 2 then 0 else (step pre 0) + 1;
  note = [60, 64, 67][step];
}
process = arpeggio;
