// A pattern can take a group or a route apart.
// output: 5
// output: 0
// output: 0
// output: 10
f(hgroup("a", x)) = x;
f(route(ins, outs, pairs)) = ins, outs, pairs :> _;
f(x) = 0;
process = f(hgroup("a", 5)), f(vgroup("a", 5)), f(hgroup("b", 5)), f(route(3, 4, 1, 2));
