//! Voices that share lanes sound just as they do alone.

use hemiola::{Compiler, Instance};

use crate::for_programs;
use crate::performance::Performance;
use crate::program::Style;

/// A vector's worth, and as many as can be left over.
const VOICES: usize = 7;

fn bits(sound: &[Vec<Vec<f32>>]) -> Vec<u32> {
    let samples = sound.iter().flatten().flatten();
    samples.map(|sample| if sample.is_nan() { f32::NAN } else { *sample }.to_bits()).collect()
}

fn together_as_alone(multirate: bool, usual: u64, build: fn(Compiler) -> Compiler) {
    for_programs(Style { wild: true, multirate }, usual, |compiler, source, mut rng| {
        let compiler = build(compiler).polyphonic(true);
        let program = compiler.compile_source("generated.dsp", source).map_err(|it| it.to_string())?;
        let (analysis, mut ensemble) = (program.analysis(), program.ensemble());
        let [mut alone, mut together] = [(); 2].map(|()| [(); VOICES].map(|()| program.instantiate()));
        // Each voice has its own age and its own controls.
        for voice in 0..VOICES {
            for block in Performance::draw(analysis, false, &mut rng).blocks.iter().take(3 * voice) {
                for instance in [&mut alone[voice], &mut together[voice]] {
                    block.settings.iter().for_each(|&(control, value)| instance.set(control, value));
                    instance.process(block.frames, &block.inputs, &mut [[]; 0]);
                }
            }
        }
        let performance = Performance::draw(analysis, true, &mut rng);
        for (number, block) in performance.blocks.iter().enumerate() {
            let room =
                |voice: &Instance| vec![vec![0.0; voice.output_frames(block.frames)]; analysis.outputs()];
            let [mut expected, mut found] = [&alone, &together].map(|voices| voices.each_ref().map(room));
            for instance in [&mut alone[number % VOICES], &mut together[number % VOICES]] {
                block.settings.iter().for_each(|&(control, value)| instance.set(control, value));
            }
            let awake = rng.usize(4..=VOICES);
            for (instance, outputs) in alone.iter_mut().zip(&mut expected).take(awake) {
                instance.process(block.frames, &block.inputs, outputs);
            }
            let outputs = found.iter_mut().map(Vec::as_mut_slice);
            ensemble.process(block.frames, &block.inputs, together.iter_mut().zip(outputs).take(awake));
            if bits(&expected) != bits(&found) {
                return Err(format!("block {number} is {found:?}, not {expected:?}"));
            }
        }
        if together.iter().any(Instance::fault) { Err("an access went out of bounds".into()) } else { Ok(()) }
    });
}

#[test]
fn voices_in_lanes_give_the_same_bits() {
    together_as_alone(false, 150, |compiler| compiler);
    together_as_alone(true, 100, |compiler| compiler);
    together_as_alone(true, 40, |compiler| compiler.baseline(true));
}

#[test]
fn voices_in_lanes_stay_in_bounds() {
    together_as_alone(true, 100, |compiler| compiler.checked(true).exact(true));
}

#[test]
fn an_instance_of_another_program_plays_alone() {
    let compile = |source| Compiler::new().polyphonic(true).compile_source("test.dsp", source).unwrap();
    let (small, large) = (compile("process = 1;"), compile("process = +(1) ~ abs <: _, @(2) :> _;"));
    let (mut stranger, mut outputs) = (large.instantiate(), [[0.0; 4]]);
    small.ensemble().process(4, &[[]; 0], [(&mut stranger, &mut outputs[..])]);
    assert_eq!(outputs, [[1.0, 2.0, 4.0, 6.0]]);
}
