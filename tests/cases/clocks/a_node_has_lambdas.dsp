// A lambda can name streams and controls, be temporal under `map`, and leave the node for a `fn`.
// input: 1 2 3 4 5 6
// output: 0 3 6 10 14 18
// output: 21 42 63 84 105 126
// output: 3 3 2 1 1 1
gain = hslider("gain", 3, 0, 4, 1);
fn twice(f, x) = f(f(x));
node play(x: float) -> (y: float, z: float, count: int) {
  y = unpack(map(\(v).(v * gain + v pre 0), pack(2, x)));
  raise = \(v).(v + x);
  z = twice(\(v).(raise(v) * gain), x);
  (_, count) = filter(\(v).(v > x - 1), [x, 2, 3]);
}
process = play;
