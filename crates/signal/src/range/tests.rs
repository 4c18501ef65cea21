//! Each operator's range holds its result, for every way of taking ranges and values from a list of
//! awkward numbers.

use super::operators::{binary, unary};
use crate::{BinaryOp, Precision, Range, Scalar, UnaryOp, Value};

const INTS: [f64; 9] = [i32::MIN as f64, -7.0, -1.0, 0.0, 1.0, 3.0, 31.0, 46_341.0, i32::MAX as f64];
const REALS: [f64; 12] =
    [f64::NEG_INFINITY, -3e38, -2.5, -1.0, -0.0, 0.0, 2e-38, 0.5, 1.0, 3.0, 3e9, f64::INFINITY];

/// Ranges, each with some of its values.
fn ranges(sort: Scalar, precision: Precision) -> Vec<(Range, Vec<Value>)> {
    let numbers = if sort == Scalar::Int { &INTS[..] } else { &REALS[..] };
    let values: Vec<_> = numbers.iter().map(|&it| Value::Real(it).to(sort).round(precision)).collect();
    let mut ranges = Vec::new();
    for (at, low) in values.iter().enumerate() {
        for high in &values[at..] {
            let range = Range::new(low.real(), high.real());
            let mut inside: Vec<_> = values.iter().copied().filter(|it| range.contains(it.real())).collect();
            ranges.push((range, inside.clone()));
            if sort == Scalar::Real && at % 3 == 0 {
                inside.push(Value::Real(f64::NAN));
                ranges.push((range.or_nan(true), inside));
            }
        }
    }
    ranges
}

fn computed(exact: Value, sort: Scalar, precision: Precision) -> f64 {
    if sort == Scalar::Int { exact.int().into() } else { precision.flush(exact.real()) }
}

fn settings() -> impl Iterator<Item = (Scalar, Precision)> {
    [(Scalar::Int, Precision::Single), (Scalar::Real, Precision::Single), (Scalar::Real, Precision::Double)]
        .into_iter()
}

#[test]
fn functions_of_one_number() {
    for (sort, precision) in settings() {
        for &op in UnaryOp::ALL.iter().filter(|op| op.operand(sort) == sort) {
            for (x, values) in ranges(sort, precision) {
                let range = unary(op, x, sort, precision);
                for value in values {
                    let result = computed(op.apply(value), op.result(sort), precision);
                    assert!(range.contains(result), "{op:?}({value}) is {result}; {x} gave {range}");
                }
            }
        }
    }
}

#[test]
fn functions_of_two_numbers() {
    for (sort, precision) in settings() {
        let ranges = ranges(sort, precision);
        for &op in BinaryOp::ALL.iter().filter(|op| op.operands(sort, sort) == sort) {
            for ((a, lefts), (b, rights)) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
                let range = binary(op, *a, *b, false, sort, precision);
                let pairs = lefts.iter().flat_map(|&x| rights.iter().map(move |&y| (x, y)));
                for (x, y) in pairs.filter(|_| range != Range::REALS) {
                    let result = computed(op.apply(x, y), op.result(sort, sort), precision);
                    assert!(range.contains(result), "{op:?}({x}, {y}) is {result}; {a} and {b} gave {range}");
                }
            }
        }
    }
}
