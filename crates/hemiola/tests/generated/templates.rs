//! The pieces that programs are made of. A `$` and a letter is a hole:
//!
//! | Hole | Filled with |
//! |---|---|
//! | `$s` | a signal of the same rate and shape |
//! | `$b` | the same, or a plain one to be broadcast |
//! | `$f` | a signal of the same rate and shape, which may read the loop's variable `$v` |
//! | `$i` | an index: an integer that no rounding can change, or in a wild program any plain signal |
//! | `$g` | a gain between -1 and 1 |
//! | `$n`, `$m`, `$d` | a count, a size and a delay; each is the same throughout one piece |

/// Continuous, stable, and of a gain of about 1, so that rounding errors stay small.
pub(crate) const SMOOTH: &[&str] = &[
    "($s + $b) * 0.5",
    "($s - $b) / 2",
    "$s * $g + $b * 0.25",
    "$s * sin($b)",
    "$s / (2 + cos($b))",
    "min($s, $b)",
    "max($s, $g)",
    "abs($s)",
    "tanh($s)",
    "atan($s)",
    "exp(0 - abs($s))",
    "log(2 + sin($s))",
    "sqrt(1 + tanh($s) ^ 2) - 1",
    "pow(2, tanh($s)) / 2",
    "tan(sin($s) / 2)",
    "select2($i & 1, $s, $b)",
    "$s : mem",
    "$s @ $d",
    "$s @ ($i & 15)",
    "$s @ ($d + ($i & 3))",
    "$s @ min($d, $i + count(2))",
    "prefix($g, $s)",
    "$s <: sum(j, $n, @(j * $n) * (1 / (j + $n)))",
    "$s <: sum(j, $m, @(j) * (sin(j) / $m))",
    // Matrices.
    "$s <: sum(j, 13 + 9 * $n, @(j * $n + $d) * (cos(j) * $g / 40))",
    "$s <: sum(j, 14, @(j + ($i & 7)) * (sin(j + 1) / 14))",
    "$s, $s <: par(j, 5, @(j * $d), (@(j) : abs)) <: par(l, 3 + $n, par(j, 10, *(sin(j * l + j + 1) / 10)) :> @(l)) :> /(3 + $n)",
    "$s * 0.5 : + ~ (@(120 + $d) <: sum(j, 16, @(j) * (sin(j + 1) / 32)))",
    // Loops.
    "\\($v).($s * 0.5 + 0.4 * tanh($f)) ~ _",
    "\\($v).($s * 0.5 + 0.4 * sin($f)) ~ @($d)",
    "$s * 0.1 : + ~ *(0.9)",
    "$s * 0.5 : + ~ (@($d) * $g * 0.5)",
    "$s * 0.5 : (+ : @($d)) ~ (onepole(0.3) : *(0.5))",
    "$s * 0.5 : + ~ (@($d + ($i & 7)) * 0.5)",
    "$s * 0.5 : + ~ (@($i & 7) * 0.5)",
    "abs($s) : max ~ *(0.95)",
    "$s : biquad($g * 0.7)",
    "$s : allpass($d, $g * 0.6)",
    "$s : (+ <: @($d), *(0.5)) ~ *(-0.5) : mem, _ :> _",
    "$s : onepole(0.5 + 0.4 * sin($b))",
    // Sub-clocks.
    "$i & 1, $s : ondemand(onepole(0.6) <: _, @($d) :> /(2))",
    "$i & 3, $s : ondemand(_ <: sum(j, $n, biquad(0.8 * j / $n - 0.4)) : /($n))",
    "$n, $s : upsampling(allpass($d, 0.5))",
    "$s : (+ ~ (sin : /(2)) : /(2)) : upsampling(@($d))(4 * $n) : (+ ~ (sin : /(2)) : /(2))",
    "$s : biquad(0.3) : ondemand(upsample(4 * $n) : @($d) : downsample(4 * $n))($i & 1) : biquad(0.2)",
    "$i & 3, $s : ondemand(upsample($n) : onepole(0.5) : downsample($n))",
    "$i & 1, $s : ondemand(vectorize($n) : (+ : *(0.5)) ~ _ : serialize)",
    "$i & 3, $s : ondemand((+ : upsample(3) : downsample(2) : @($d) : upsample(2) : downsample(3)) ~ *(0.4) : /(2))",
    "$s * 0.5 : (+ : ondemand(downsample($n) : onepole(0.3) : upsample($n))($i & 3)) ~ (@($d) * 0.4)",
    "$n, $s : upsampling(upsample(2) : (+ : downsampling(vectorize(3) : mem : serialize)(2)) ~ *(0.4) : downsample(2) : /(2))",
    "$n, $s : downsampling(*(0.5) : + ~ (@($d) * 0.5))",
    "$s * 0.5 : (+ : ondemand(onepole(0.3))($i & 3)) ~ (@($d) * 0.4)",
    "$i & 3, $s : ondemand((+ : downsampling(onepole(0.5))(2)) ~ *(0.4) : /(2))",
    // Banks, cascades and networks.
    "$s <: sum(j, $n, biquad(0.8 * j / $n - 0.4)) : /($n)",
    "$s <: par(j, $n, onepole(j / 12) : *(cos(j))) :> /($n)",
    "$s <: par(j, $n, + ~ (@($d + 3 * j) : onepole(0.2) : *(0.5))) :> /(2 * $n)",
    "$s : seq(j, $n, biquad(0.6 * j / $n - 0.3))",
    "$s : seq(j, $n, onepole(0.1 + j / 20))",
    "$s : seq(j, $n, allpass($d + j, 0.5))",
    "$s, $s : par(j, 2, seq(l, $n, onepole(0.3 + l / 30))) :> /(2)",
    "$s, $s : (_, _, _, _ :> @($d), @($n)) ~ (_, _ <: (+ : *(0.4)), (- : *(0.4))) :> /(4)",
    "$s : \\(a, b, u).(0.6 * a - 0.5 * b + 0.2 * u, 0.5 * a + 0.6 * b) ~ (_, _) : !, _",
];

/// Smooth too, but only for plain signals.
pub(crate) const SMOOTH_PLAIN: &[&str] = &[
    "rdtable($m, sin(float(+(1) ~ _)), $i)",
    "rdtable($m, sin(float(+(1) ~ _)), abs($i) % $m)",
    "waveform{0.5, -0.25, 1, 0, 0.125}, $i : rdtable",
    "waveform{0.5, -1, 0.25} : !, _",
    "rwtable($m, 0.25, $i, $s, $i)",
    "rwtable($m, cos(float(+(1) ~ _)), count($m), $s, abs($i) % $m)",
    "\\($v).(rwtable($m, 0.0, count($m), $s * 0.5 + $v * 0.5, $i)) ~ _",
    "$s : hbargraph(\"meter $n $m\", -1, 1)",
    "attach($s, $s : vbargraph(\"kept $n $m\", -1, 1))",
    "control($s : onepole(0.5) : @($d), $i & 4)",
    "enable($s, $i & 1)",
    "sin(6.283185307179586 * count($m) / $m)",
    "($i & 7) / 8",
    // Array functions with several results.
    "$s : recent(4) : swirl ~ (_, _) : !, !, _",
    "$s : recent(4) : swirl ~ (@($d), _) : (_, 1 : []), !, @($n) :> /(2)",
    "$s : vectorize(4) : swirl ~ (_, mem) : !, serialize, !",
    "$i & 3, $s : ondemand((recent(4) : swirl ~ (_, _) : !, (_, 3 : []), !))",
];

/// Anything goes.
pub(crate) const WILD: &[&str] = &[
    "$s + $b",
    "$b - $s",
    "$s * $b",
    "$b / $s",
    "$s % $b",
    "int($s) % int($b)",
    "int($s * 100) % $m",
    "$s ^ $b",
    "$s ^ $n",
    "int($s) ^ int($b)",
    "$s & $b",
    "$s | $b",
    "$s xor $b",
    "$s << $b",
    "$s >> $b",
    "int($s * 1e6) >> $n",
    "$s < $b",
    "$s <= $b",
    "$s > $b",
    "$s >= $b",
    "$s == $b",
    "$s != $b",
    "max($b, $s)",
    "min($m, max(0, $s))",
    "int($s * $m)",
    "float($s)",
    "floor($s)",
    "ceil($s)",
    "rint($s)",
    "round($s)",
    "sqrt($s)",
    "exp($s)",
    "log($s)",
    "log10($s)",
    "cos($s)",
    "tan($s)",
    "asin($s)",
    "acos($s)",
    "atan2($s, $b)",
    "remainder($s, $b)",
    "select2($b, $s, $b)",
    "select3($b, $b, $s, $b)",
    "$s : \\(a).(a - floor(a))",
    "$s : \\(a).(a - int(a))",
    "$s : \\(a).(a * (a < $b))",
    "$s : \\(a).(select2(a > $b, a + 1, $b))",
    "$s : \\(a).(select2((a >= 0) & (a < $m), 0, a))",
    "$s : \\(a).(a - $m * (a >= $m))",
    "$s : \\(a).(a + abs($g) * ($b - a))",
    "\\($v).($s + $f) ~ _",
    "\\($v).(select2($b, $s, $f)) ~ _",
    "\\($v).(min($s, $f) + $n) ~ @($d)",
    "int($s) : (+ : *(1103515245)) ~ _",
    "$s : (+ : \\(a).(a - floor(a))) ~ _",
    "$s : \\(a, u).(u + 0.99 * (a - u)) ~ _",
];

pub(crate) const WILD_PLAIN: &[&str] = &[
    "\\($v).($f) ~ _",
    "\\($v).(int($f) % $m) ~ _",
    "rdtable($m, +(3) ~ _, $s)",
    "rdtable(64, sin(float(+(1) ~ _)), int(64 * (abs($s) : \\(a).(a - floor(a)))))",
    "rdtable($m, +(3) ~ _, abs($s * 1e9) % $m)",
    "rdtable(7, +(3) ~ _, 10 * (abs($s * 1e6) % 0.7))",
    "rdtable(201, +(3) ~ _, 100 + 100 * sin($s * 1e4))",
    "rdtable(101, +(3) ~ _, 100 * exp(0 - abs($s)))",
    "int($s) & 15, int($s) & 15 : \\(a, b).(rdtable(16, +(3) ~ _, max(a, b) - min(a, b)))",
    "$s, $s : \\(a, b).(rdtable(5, +(3) ~ _, 4 * (a < b) + 4 * (b < a)))",
    "int($s) : \\(a).(rdtable(9, +(3) ~ _, select2((a > 2) & (a < 12), 0, a - 3)))",
    "rwtable($m, 1, $s, int($s), $s)",
    "$s @ max(0, min($d, $s))",
    "$s @ int(3 * abs(sin($s)))",
    "$s @ (hslider(\"glide\", 2, 0, 40, 0.1) : onepole(0.9))",
    "\\($v).($s + 0.5 * $v + $v @ ($d + (int(9 * $f) & 7))) ~ _",
    "\\($v).(sin($s + $v @ ($d + (int($v @ $m) & 3)) + $v @ ($m + (int($f) & 7)))) ~ _",
    "control($s, $s)",
    "control(($s > 0, $s : ondemand(control(+(1) ~ _, _))), $s)",
    "\\($v).($f > 0, $f : ondemand(+ ~ (@($n) : sin))) ~ _",
    "\\($v).(max(0, min(3, $f)), $s : ondemand(\\(a, b).(a < b, b : ondemand((2, _ : upsampling(- ~ _)))) ~ _)) ~ _",
    "$s < $s, $s, $s : ondemand(\\(a, b).(rwtable($m, 1, a, int(b), count(3))))",
    "max(0, min(1, $s)), $s : ondemand(\\(a).(rdtable(201, +(3) ~ _, 100 + 100 * sin(a * 1e4))))",
    // Indices that pass into and out of array functions.
    "max(0, min(16, $s)) @ $d, ($s : recent(16 + 1)) : pick",
    "3.5 + 3.5 * sin($s * 1e4), ($s : recent(8)) : pick",
    "(hslider(\"glide\", 2, 0, 40, 0.1) : onepole(0.9)) / 6, ($s : recent(7)) : pick",
    "(int($s) & 7 : recent($n)), ($s : recent(8)) : gather : (_, 0 : [])",
    "$s : recent(16) <: _, (places : @($d), !) : []",
    "rdtable(5, +(3) ~ _, ($s : vectorize($n) : places : !, serialize))",
    "$i",
    "fvariable(int count, <math.h>)",
];

/// Integers that are exact on every path.
pub(crate) const INDICES: &[&str] = &[
    "$n",
    "count($m)",
    "count($m) - $n",
    "+($n) ~ _",
    "(+($n) : &(31)) ~ _",
    "(*(1103515245) : +(12345)) ~ _ : >>(20)",
    "\\(c).(select2(c < $m, 0, c + 1)) ~ _",
    "\\(c).((c + 1) * (c != $m)) ~ _",
    "\\(c).(select2(c > 0, $m, c - 1)) ~ _",
    "(+(1) : min($d)) ~ _",
    "int(hslider(\"tap\", 3, 0, 20, 1))",
    "int(nentry(\"offset\", 0, -5, 5, 1))",
    "int(checkbox(\"on\"))",
];

/// `k` marks the constants that a test may turn into controls.
pub(crate) const GAINS: &[&str] = &[
    "k(0.5)",
    "k(-0.75)",
    "k(0.3)",
    "k(1)",
    "k(0)",
    "hslider(\"a\", 0.5, -1, 1, 0.01)",
    "hslider(\"b\", 0.25, 0, 1, 0.01)",
    "cos(hslider(\"a\", 0.5, -1, 1, 0.01))",
    "button(\"gate\")",
];

pub(crate) const EXTREMES: &[&str] =
    &["2", "-1", "7", "2147483647", "(-2147483647 - 1)", "1e30", "1e-30", "-3.5", "(1 / 0)", "16777217"];

pub(crate) const PRELUDE: &str = "\
tanh(a) = ffunction(float tanhf|tanh|tanhl(float), <math.h>, \"\")(a);
count(n) = (+(1) : %(n)) ~ _;
onepole(p) = *(1 - p) : + ~ *(p);
biquad(c) = *(0.2) : + ~ (_ <: *(c), mem * -0.3 :> _) <: _, mem * 1.5, @(2) * 0.7 :> _;
allpass(n, g) = (+ <: @(n), *(g)) ~ *(0 - g) : mem, _ : +;
fn swirl(a: [4]float, b: [4]float, u) = let c = [i < 4] (b[3 - i] + u[i]) / 3 in ([i < 4] (c[i] - a[i]) / 3, c, a[1] * 0.5);
fn pick(p: float, v) = v[int(p)];
fn places(v: [n]float) = (wrap(int(v[0] * 99), n), [i < n] int(2 + 2 * cos(v[i])));
";
