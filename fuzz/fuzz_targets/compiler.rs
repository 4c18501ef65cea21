//! Any text is refused with errors that can be shown, or becomes a diagram and fast code that stays in bounds.

#![no_main]

use hemiola_diagram::Picture;
use hemiola_fuzz::{compiler, is_playable, mutate, source};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

const FRAMES: usize = 70;

fuzz_target!(|input: &[u8]| {
    let Some(source) = source(input) else { return };
    let compiler = compiler(source).checked(true);
    let program = match compiler.compile_source("fuzz.dsp", source) {
        Ok(program) => program,
        Err(errors) => {
            let shown = errors.to_string();
            assert!(
                errors
                    .iter()
                    .all(|error| error.code != &hemiola_diagnostics::catalogue::generating::NO_MACHINE_CODE),
                "{shown}"
            );
            return assert!(shown.starts_with("error"), "{shown}");
        }
    };
    let analysis = program.analysis();
    std::hint::black_box(analysis.warnings().to_string());
    if is_playable(analysis) {
        let inputs = vec![[0.5, -3e9, f32::NAN, 1.0, f32::INFINITY].repeat(FRAMES / 5); analysis.inputs()];
        let mut instance = program.instantiate();
        let mut outputs = vec![vec![0.0; instance.output_frames(FRAMES)]; analysis.outputs()];
        instance.process(FRAMES, &inputs, &mut outputs);
        assert!(!instance.fault(), "an access went out of bounds");
    }
    if let Some(diagram) = compiler.diagram("fuzz.dsp", source) {
        assert!(Picture::of(&diagram, diagram.root()).svg().trim_end().ends_with("</svg>"));
    }
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate(data, size, max_size, seed)
});
