//! Circuits keep their invariants, and values stay in their inferred ranges.

use hemiola_signal::Interpreter;

use crate::for_programs;
use crate::performance::Performance;
use crate::program::Style;

fn values_stay_in_range(multirate: bool) {
    for_programs(Style { wild: true, multirate }, 400, |compiler, source, mut rng| {
        // Only what an index depends on is studied closely, so make every output an index.
        let source = source.replace("process(", "signals(")
            + "process = signals : par(j, outputs(signals), rdtable(waveform{1, 2, 3}));";
        let analysis = compiler.analyse_source("generated.dsp", &source).map_err(|it| it.to_string())?;
        let (checked, circuit) = (analysis.checked(), analysis.checked().circuit());
        circuit.verify().map_err(|violation| format!("{violation}\n{circuit}"))?;
        let mut interpreter = Interpreter::new(circuit);
        let mut stray = None;
        for block in Performance::draw(&analysis, true, &mut rng).blocks {
            block.settings.iter().for_each(|&(control, value)| interpreter.set(control, value));
            interpreter.trace(block.frames, &block.inputs, |node, values| {
                let outside = values.iter().find(|&&value| !checked.range(node).contains(value));
                stray = stray.or(outside.map(|&value| (node, value)));
            });
        }
        let complaint =
            |(node, value)| format!("{node} is {value:e}, outside {}\n{circuit}", checked.range(node));
        stray.map_or(Ok(()), |stray| Err(complaint(stray)))
    });
}

#[test]
fn at_one_rate() {
    values_stay_in_range(false);
}

#[test]
fn with_rates_and_vectors() {
    values_stay_in_range(true);
}
