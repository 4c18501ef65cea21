//! Array functions: their types, their loops, and the library that is written with them.

mod generated;
mod indices;
mod loops;
mod papers;
#[path = "../../generated/seeds.rs"]
mod seeds;
mod spectral;

use hemiola::{Analysis, Compiler, Program};
use hemiola_signal::circuit::Op;
use hemiola_signal::kernel::{Expr, Statement, walk};
use hemiola_signal::{BinaryOp, Scalar};

fn noise(frames: usize, seed: u64) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..frames).map(|_| 2.0 * rng.f32() - 1.0).collect()
}

#[track_caller]
fn compile(source: &str) -> Program {
    let compiled = Compiler::new().checked(true).compile_source("test.dsp", source);
    compiled.unwrap_or_else(|errors| panic!("{source}\n{errors}"))
}

/// The outputs of a program that is fed one signal, in blocks of an awkward length.
#[track_caller]
fn play(program: &Program, input: &[f32]) -> Vec<Vec<f32>> {
    let mut instance = program.instantiate();
    let mut outputs = vec![Vec::new(); program.analysis().outputs()];
    for block in input.chunks(203) {
        let mut fresh = vec![vec![0.0; instance.output_frames(block.len())]; outputs.len()];
        instance.process(block.len(), &vec![block; program.analysis().inputs()], &mut fresh);
        outputs.iter_mut().zip(fresh).for_each(|(output, fresh)| output.extend(fresh));
    }
    assert!(!instance.fault(), "an access went out of bounds");
    outputs
}

/// Whether a program takes the least or the greatest of two integers, as a clamp on an index does.
fn has_clamp(analysis: &Analysis) -> bool {
    let circuit = analysis.checked().circuit();
    let is_clamp = |op, scalar| matches!((op, scalar), (BinaryOp::Min | BinaryOp::Max, Scalar::Int));
    let mut found = !analysis.checked().clamps().is_empty();
    for node in circuit.nodes.values() {
        found |= matches!(node.op, Op::Binary(op, ..) if is_clamp(op, node.ty.scalar));
    }
    for kernel in circuit.kernels.values() {
        walk(&kernel.body, &mut |statement| {
            found |= matches!(*statement, Statement::Let(it, Expr::Binary(op, ..)) if is_clamp(op, kernel.registers[it]));
        });
    }
    found
}

/// The greatest difference between two signals, or infinity if either has a NaN.
fn distance(found: &[f32], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let gap = |(&found, expected): (&f32, &f64)| (f64::from(found) - expected).abs();
    found
        .iter()
        .zip(expected)
        .map(gap)
        .fold(0.0, |most, gap| if gap.is_nan() { f64::INFINITY } else { most.max(gap) })
}
