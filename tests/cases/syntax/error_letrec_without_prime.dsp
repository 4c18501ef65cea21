// Each signal of a `letrec` is marked.
// error: syntax
// message: `'`
process = x letrec { x = x + 1; };
