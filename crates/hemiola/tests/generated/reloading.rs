//! State moves between instances whole, wherever the scheduler put it, and never breaks a proof.

use hemiola::{Compiler, Instance, Migration, Program};

use crate::for_programs;
use crate::performance::{Block, Performance, Recording, compare};
use crate::program::{self, Style};

fn compile(compiler: &Compiler, source: &str) -> Result<Program, String> {
    compiler.compile_source("generated.dsp", source).map_err(|errors| errors.to_string())
}

fn run(program: &Program, instance: &mut Instance, block: &Block) -> Recording {
    let mut sound = vec![vec![0.0; instance.output_frames(block.frames)]; program.analysis().outputs()];
    instance.process(block.frames, &block.inputs, &mut sound);
    sound.into_iter().map(|channel| channel.into_iter().map(f64::from).collect()).collect()
}

#[test]
fn a_program_that_replaces_itself_changes_no_sample() {
    for_programs(Style { wild: false, multirate: true }, 120, |compiler, source, mut rng| {
        let program = compile(&compiler.checked(true).polyphonic(rng.bool()), source)?;
        let performance = Performance::draw(program.analysis(), false, &mut rng).sound_only();
        let mut alone = program.instantiate();
        let expected = performance.record(|block| run(&program, &mut alone, block));

        let fresh = || (program.instantiate(), Migration::new(&program, &program));
        let (mut playing, (mut next, mut migration)) = (program.instantiate(), fresh());
        let found = performance.record(|block| {
            migration.advance(&playing, &mut next, rng.usize(..400));
            if rng.u8(..3) == 0 {
                migration.finish(&playing, &mut next);
                std::mem::swap(&mut playing, &mut next);
                (next, migration) = fresh();
            }
            run(&program, &mut playing, block)
        });
        compare(&expected, &found, |a, b| a == b || (a.is_nan() && b.is_nan()))
    });
}

#[test]
fn the_state_of_any_program_is_safe_in_any_other() {
    let style = Style { wild: true, multirate: true };
    for_programs(style, 120, |compiler, source, mut rng| {
        let compiler = compiler.checked(true).polyphonic(rng.bool());
        // Half of the heirs are the same program with smaller numbers, so that much is paired and little fits.
        let edited = source.replace("00", "0").replace("64", "6").replace("16", "4");
        let other = program::Program::generate(style, &mut rng).to_string();
        let old = compile(&compiler, source)?;
        let new = compile(&compiler, if rng.bool() { &edited } else { &other })
            .or_else(|_| compile(&compiler, &other))?;

        let (mut playing, mut heir) = (old.instantiate(), new.instantiate());
        Performance::draw(old.analysis(), true, &mut rng).record(|block| run(&old, &mut playing, block));
        Migration::new(&old, &new).finish(&playing, &mut heir);
        Performance::draw(new.analysis(), true, &mut rng).record(|block| run(&new, &mut heir, block));
        if heir.fault() {
            Err(format!("an access went out of bounds in\n{edited}\nor\n{other}"))
        } else {
            Ok(())
        }
    });
}
