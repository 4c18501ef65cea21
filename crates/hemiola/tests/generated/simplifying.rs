//! Simplifying a program does not change its sound.

use hemiola::Precision;

use crate::for_programs;
use crate::performance::{Performance, compare};
use crate::program::Style;

#[test]
fn a_constant_sounds_like_a_control_that_holds_it() {
    for_programs(Style { wild: false, multirate: true }, 200, |compiler, source, mut rng| {
        let compiler = compiler.precision(Precision::Double);
        let analyse =
            |source: &str| compiler.analyse_source("generated.dsp", source).map_err(|it| it.to_string());
        // As in Faust, what runs under a gate depends on which signals are the same, and equal constants are.
        let source = &source.replace("enable(", "*(").replace("control(", "attach(");
        let opaque = source.replace("k(c) = c;", "k(c) = nentry(\"k\", c, -1, 1, 0.1);");
        let (folded, opaque) = (analyse(source)?, analyse(&opaque)?);
        let performance = Performance::draw(&folded, false, &mut rng).sound_only();
        compare(&performance.interpret(&opaque), &performance.interpret(&folded), |a, b| (a - b).abs() < 1e-9)
    });
}
