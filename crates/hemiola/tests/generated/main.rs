//! Properties that hold for generated programs.
//!
//! Each case is a function of its [seed](seeds). A program that fails is shrunk before it is shown.

mod machine_code;
mod nodes;
mod performance;
mod program;
mod ranges;
mod rates;
mod reloading;
mod seeds;
mod simplifying;
mod templates;
mod voices;

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use hemiola::{Compiler, Precision};

use program::{Program, Style};
use seeds::seeds;

type Verdict = Result<(), String>;

/// Tries `property` on programs of a style, in both precisions. It gets a compiler, the source, and a
/// generator for whatever else it draws.
fn for_programs(style: Style, usual: u64, property: impl Fn(Compiler, &str, Rng) -> Verdict) {
    let mut failures = Vec::new();
    for seed in seeds(usual) {
        let mut rng = Rng::with_seed(seed);
        let precision = if rng.u8(..3) == 0 { Precision::Double } else { Precision::Single };
        let (program, compiler) = (Program::generate(style, &mut rng), Compiler::new().precision(precision));
        let judge = |program: &Program| {
            let attempt = || property(compiler.clone(), &program.to_string(), rng.clone());
            catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|_| Err("panicked".to_owned()))
        };
        if let Err(first) = judge(&program) {
            let refusal =
                |text: &str| text.lines().next().filter(|it| it.starts_with("error")).map(String::from);
            let small = program.shrink(|it| judge(it).is_err_and(|next| refusal(&next) == refusal(&first)));
            failures.push(format!(
                "seed {seed}, {precision:?}: {}\n{small}",
                judge(&small).err().unwrap_or(first)
            ));
        }
        if failures.len() == 5 {
            break;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
