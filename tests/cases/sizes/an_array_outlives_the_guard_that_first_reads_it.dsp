// `x` is first read under a guard, through `twice`, and then again where that guard is false.
// input: 0 1 2 3 9
// output: 2 4 12 16 0
fn f(k: int, x: [n]float) =
    let twice = [i < n] 2 * x[i] in
    (if k > 1 and k < n then twice[k] else 0) + (if k >= 0 and k < n then twice[k] else 0);
fn ramp(n) = [i < n] i + 1.0;
process = int, ramp(4) : f;
