// A quarter turn at each tick, a spectrum that is doubled, and a matrix that is squared.
// input: 1 2 3 4 5 6
// output: 0.5 -0.5 0.5 1.5 0.5 -0.5
// output: 0 0 0 2 4 6
// output: 4 8 12 16 20 24
import("hemiola.lib");
node play(x: float) -> (turn: float, louder: float, corner: float) {
  z = (z pre 1) * complex(0, x / x);
  turn = re(z) + abs(z / complex(0, 2));
  louder = unpack(irfft(2 * rfft(pack(4, x))));
  m = [[x, 1], [2, x]];
  corner = transpose(matrix_product(m, m))[0][1];
}
process = play;
