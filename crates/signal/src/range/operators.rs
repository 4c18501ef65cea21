//! The range of each operator's result, as the machine computes it.
//!
//! Arithmetic, `sqrt`, remainders and roundings are exact but for their last rounding. Any other function
//! may be approximated, within a tolerance.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Range, below};
use crate::{BinaryOp, Precision, Scalar, UnaryOp};

const INFINITY: f64 = f64::INFINITY;
const UNIT: Range = Range::new(-1.0, 1.0);
const NOT_NEGATIVE: Range = Range::new(0.0, INFINITY);

/// The relative and the absolute error that an approximated function may have.
fn tolerance(precision: Precision) -> (f64, f64) {
    match precision {
        Precision::Single => (1e-5, 1e-6),
        Precision::Double => (1e-12, 1e-12),
    }
}

/// Widens an exact range by twice the tolerance, which also covers the error in computing it here.
fn approximated(exact: Range, precision: Precision) -> Range {
    let (relative, absolute) = tolerance(precision);
    let slack = |bound: f64| if bound.is_finite() { 2.0 * (bound.abs() * relative + absolute) } else { 0.0 };
    // An approximation may stop short of overflowing.
    let finite = f64::from(f32::MAX) / 2.0;
    let (low, high) = (exact.low.min(finite), exact.high.max(-finite));
    Range { low: low - slack(low), high: high + slack(high), ..exact }.rounded(precision)
}

fn within(range: Range, limits: Range) -> Range {
    Range { low: range.low.max(limits.low), high: range.high.min(limits.high), ..range }
}

/// The image under a function that is monotonic on `domain`, and NaN outside it.
fn monotonic(op: UnaryOp, x: Range, domain: Range) -> Range {
    let Some(valid) = x.meet(domain) else { return Range::point(f64::NAN) };
    Range::point(op.on_real(valid.low)).hull(Range::point(op.on_real(valid.high))).or_nan(!domain.covers(x))
}

/// The range of `op` on an operand of sort `given`.
pub fn unary(op: UnaryOp, x: Range, given: Scalar, precision: Precision) -> Range {
    use UnaryOp::*;
    let from = |low| Range::new(low, INFINITY);
    let anywhere = || monotonic(op, x, from(-INFINITY));
    let near = |exact| approximated(exact, precision);
    match op {
        ToInt => {
            let range = Range::new((x.low as i32).into(), (x.high as i32).into());
            if x.nan { range.hull(Range::ZERO) } else { range }
        }
        Abs if given == Scalar::Int => x.magnitude().wrapped(),
        Abs => x.magnitude(),
        ToReal | Floor | Ceil | Rint | Round | Trunc => anywhere().rounded(precision),
        Sqrt => monotonic(op, x, NOT_NEGATIVE).rounded(precision),
        Sin => within(near(wave(op, x, FRAC_PI_2)), UNIT),
        Cos => within(near(wave(op, x, 0.0)), UNIT),
        Tan if x.magnitude().high < 1.5 => near(anywhere()),
        Tanh => within(near(anywhere()), UNIT),
        Exp | Exp2 | Exp10 => within(near(anywhere()), NOT_NEGATIVE),
        Atan | Sinh | Asinh | Expm1 | Cbrt | Erf | Erfc => near(anywhere()),
        Asin | Acos | Atanh => near(monotonic(op, x, UNIT)),
        Cosh => near(monotonic(op, x.magnitude(), NOT_NEGATIVE)),
        Acosh => near(monotonic(op, x, from(1.0))),
        Log | Log2 | Log10 => near(monotonic(op, x, NOT_NEGATIVE)),
        Log1p => near(monotonic(op, x, from(-1.0))),
        J0 | J1 => near(UNIT.or_nan(x.nan || x.is_unbounded())),
        IsNan | IsInf => Range::BOOLEAN,
        Tan | Logb | Ilogb | Gamma | LogGamma | Y0 | Y1 => Range::full(op.result(given)),
    }
}

/// The image under a sine that has a crest at `crest`.
fn wave(op: UnaryOp, x: Range, crest: f64) -> Range {
    // Far from zero, reducing the argument costs an approximation its accuracy.
    if x.magnitude().high > 2.0 * TAU {
        return UNIT.or_nan(x.nan || x.is_unbounded());
    }
    let passes = |phase: f64| ((x.low - phase) / TAU).ceil() <= ((x.high - phase) / TAU).floor();
    let ends = monotonic(op, x, Range::new(-INFINITY, INFINITY));
    let (low, high) =
        (if passes(crest + PI) { -1.0 } else { ends.low }, if passes(crest) { 1.0 } else { ends.high });
    Range { low, high, ..ends }
}

/// The image under a function that is monotonic in each operand. A corner such as `0 * inf` has no value,
/// and counts as the 0 that its neighbours give.
fn corners(a: Range, b: Range, f: impl Fn(f64, f64) -> f64) -> Range {
    let at = |x, y| Range { nan: false, ..Range::point(f(x, y)) };
    let range = at(a.low, b.low).hull(at(a.low, b.high)).hull(at(a.high, b.low)).hull(at(a.high, b.high));
    range.or_nan(a.nan || b.nan)
}

/// The range of `op` on two operands of one sort. `is_square` says that both operands are the same signal.
pub fn binary(
    op: BinaryOp,
    a: Range,
    b: Range,
    is_square: bool,
    sort: Scalar,
    precision: Precision,
) -> Range {
    let (a, b) = if is_square && op == BinaryOp::Mul { (a.magnitude(), b.magnitude()) } else { (a, b) };
    match op {
        _ if op.is_comparison() => comparison(op, a, b),
        // A NaN on the left gives the right operand.
        BinaryOp::Min => {
            Range { low: a.low.min(b.low), high: if a.nan { b.high } else { a.high.min(b.high) }, ..b }
        }
        BinaryOp::Max => {
            Range { low: if a.nan { b.low } else { a.low.max(b.low) }, high: a.high.max(b.high), ..b }
        }
        _ if sort == Scalar::Int => on_ints(op, a, b).wrapped(),
        _ => on_reals(op, a, b, precision).rounded(precision),
    }
}

fn comparison(op: BinaryOp, a: Range, b: Range) -> Range {
    let (less, greater) = (a.low < b.high, a.high > b.low);
    let equal = a.low <= b.high && b.low <= a.high;
    let cases = [(less, 0.0, 1.0), (equal, 0.0, 0.0), (greater, 1.0, 0.0), (a.nan || b.nan, f64::NAN, 0.0)];
    let results = cases.into_iter().filter(|case| case.0).map(|(_, x, y)| Range::point(op.on_reals(x, y)));
    results.reduce(Range::hull).unwrap_or(Range::BOOLEAN)
}

/// The range of `x - rounding(x)`, if that is a rounding.
pub fn fraction(rounding: UnaryOp, x: Range, precision: Precision) -> Option<Range> {
    let almost_one = below(1.0, Scalar::Real, precision);
    let fraction = match rounding {
        UnaryOp::Floor | UnaryOp::Trunc if x.low >= 0.0 => Range::new(0.0, almost_one),
        // Just below zero, the difference rounds up to 1.
        UnaryOp::Floor => Range::new(0.0, 1.0),
        UnaryOp::Trunc => Range::new(-almost_one, almost_one),
        UnaryOp::Rint | UnaryOp::Round => Range::new(-0.5, 0.5),
        _ => return None,
    };
    Some(fraction.or_nan(x.nan || x.is_unbounded()))
}

/// Where two numbers of one sort lie if `left op right` has the given truth. Either may be empty.
pub fn compared(
    op: BinaryOp,
    truth: bool,
    [left, right]: [Range; 2],
    sort: Scalar,
    precision: Precision,
) -> [Range; 2] {
    let holds = |x, y| (op.on_reals(x, y) != 0.0) == truth;
    let (less, equal, greater, unordered) =
        (holds(0.0, 1.0), holds(0.0, 0.0), holds(1.0, 0.0), holds(f64::NAN, 0.0));
    let step = |bound: f64| if equal { bound } else { below(bound, sort, precision) };
    let side = |own: Range, other: Range, less: bool, greater: bool| {
        if unordered && other.nan {
            return own;
        }
        // A side that is open stays so, unless it ends on the one value that is ruled out.
        let ends_on = |bound: f64| other.single() == Some(bound);
        let low = if less && !ends_on(own.low) { own.low } else { -step(-other.low) };
        let high = if greater && !ends_on(own.high) { own.high } else { step(other.high) };
        Range { low, high, nan: unordered }
    };
    [side(left, right, less, greater), side(right, left, greater, less)]
}

/// A remainder has the sign of its dividend, and no greater a magnitude than it, or than `largest`.
fn remainder(a: Range, b: Range, largest: f64) -> Range {
    if a.magnitude().high < b.magnitude().low {
        return a;
    }
    Range { low: a.low.max(-largest).min(0.0), high: a.high.min(largest).max(0.0), ..a }
}

fn on_ints(op: BinaryOp, a: Range, b: Range) -> Range {
    use BinaryOp::{Add, And, Mul, Or, Pow, Rem, Shl, Shr, Sub, Xor};
    let is_count = Range::new(0.0, 31.0).covers(b);
    let scale = |count: f64| f64::from(1_u32 << count as u32);
    match op {
        Add | Sub | Mul => corners(a, b, |x, y| op.on_reals(x, y)),
        Rem => remainder(a, b, (b.magnitude().high - 1.0).max(0.0)),
        And if a.low >= 0.0 && b.low >= 0.0 => Range::new(0.0, a.high.min(b.high)),
        And if a.low >= 0.0 => Range::new(0.0, a.high),
        And if b.low >= 0.0 => Range::new(0.0, b.high),
        Or | Xor if a.low >= 0.0 && b.low >= 0.0 => {
            Range::new(0.0, f64::from((a.high.max(b.high) as u32 + 1).next_power_of_two() - 1))
        }
        Shl if is_count => corners(a, b, |x, count| x * scale(count)),
        Shr if is_count => corners(a, b, |x, count| (x / scale(count)).floor()),
        Shr => a.hull(Range::ZERO),
        Pow if a.low >= 0.0 && b.low >= 0.0 => corners(a, b, |x, y| x.powf(y).round()),
        _ => Range::INTS,
    }
}

fn on_reals(op: BinaryOp, a: Range, b: Range, precision: Precision) -> Range {
    use BinaryOp::{Add, Atan2, CopySign, Div, Hypot, Mul, Pow, Rem, Remainder, Sub};
    let image = || corners(a, b, |x, y| op.on_reals(x, y));
    let either_way = |bound: f64| Range::new(-bound, bound).or_nan(a.nan || b.nan);
    let has_no_remainder = a.is_unbounded() || b.contains(0.0) || b.nan;
    match op {
        Add => image().or_nan((a.low + b.high).is_nan() || (a.high + b.low).is_nan()),
        Sub => image().or_nan((a.low - b.low).is_nan() || (a.high - b.high).is_nan()),
        Mul => image().or_nan((a.contains(0.0) && b.is_unbounded()) || (b.contains(0.0) && a.is_unbounded())),
        // A zero may have either sign, so a divisor that touches it gives both infinities.
        Div if !b.contains(0.0) => image().or_nan(a.is_unbounded() && b.is_unbounded()),
        Rem => remainder(a, b, below(b.magnitude().high, Scalar::Real, precision)).or_nan(has_no_remainder),
        Remainder => either_way(b.magnitude().high / 2.0).or_nan(has_no_remainder),
        Pow if a.low > 0.0 || (a.low == 0.0 && b.low >= 0.0) => {
            let exact = image().or_nan(a.is_unbounded() || b.is_unbounded());
            // `1 ^ NaN` and `NaN ^ 0` are 1.
            let exact = if exact.nan { exact.hull(Range::point(1.0)) } else { exact };
            within(approximated(exact, precision), NOT_NEGATIVE)
        }
        Atan2 => approximated(either_way(PI), precision),
        Hypot => approximated(corners(a.magnitude(), b.magnitude(), f64::hypot), precision),
        CopySign => either_way(a.magnitude().high),
        _ => Range::REALS,
    }
}
