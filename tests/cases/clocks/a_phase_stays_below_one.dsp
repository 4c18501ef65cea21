// output: 0.25 0.5 0.75 0 0.25
node phase(step: float where 0 <= step and step <= 0.5) -> (y: float where 0 <= y and y < 1) {
  ahead = (y pre 0) + step;
  y = if ahead >= 1 then ahead - 1 else ahead;
}
process = phase(0.25);
