// A wire, a block with its first argument, and a member whose name is a keyword.
// input: 1 2 3 4 5
// output: 0 0 0 2 3
choice = environment { if(c, yes, no) = select2(c, no, yes); };
chain(f, g) = f : g;
late(n) = @(n);
node play(x: float) -> (y: float) {
  y = choice.if(x > 3, chain(_, late(2), x), 0);
}
process = play;
