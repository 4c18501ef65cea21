//! How much quicker a program compiles after a one-line edit than from cold.

use std::process::Command;
use std::time::{Duration, Instant};

use hemiola::Compiler;

const ROUNDS: usize = 15;

/// Each has one input and one output.
const BODIES: [&str; 8] = [
    "_ <: dm.zita_rev1 :> _",
    "_ <: dm.freeverb_demo :> _",
    "dm.moog_vcf_demo",
    "dm.filterbank_demo",
    "_ <: dm.compressor_demo :> _",
    "_ <: dm.phaser2_demo :> _",
    "+(pm.violin_ui)",
    "+(os.sawtooth(110) * en.adsr(0.01, 0.1, 0.7, 0.3, button(\"gate\"))) : fi.resonlp(900, 3, 1) : ef.echo(1, 0.3, 0.5)",
];

const BEFORE: &str = "*(0.5) : body : *(0.8)";
const EDITS: [(&str, &str); 3] = [
    ("a number changed", "*(0.5) : body : *(0.7)"),
    ("a filter added last", "*(0.5) : body : fi.lowpass(2, hslider(\"cut\", 900, 50, 9000, 1))"),
    ("a filter added first", "fi.lowpass(2, hslider(\"cut\", 900, 50, 9000, 1)) : body : *(0.8)"),
];

fn source(body: &str, line: &str) -> String {
    format!("import(\"stdfaust.lib\");\nbody = {body};\nprocess = {line};")
}

/// From the text to an instance.
fn compile(compiler: &Compiler, source: &str) -> Duration {
    let start = Instant::now();
    let program = compiler.compile_source("edited.dsp", source).unwrap_or_else(|errors| panic!("{errors}"));
    let _instance = program.instantiate();
    start.elapsed()
}

fn in_new_process(source: &str) -> Duration {
    let mut child = Command::new(std::env::current_exe().expect("a path"));
    let output = child.args(["--cold", source]).output().expect("a process");
    Duration::from_nanos(String::from_utf8_lossy(&output.stdout).parse().expect("nanoseconds"))
}

fn main() {
    if let [_, flag, source] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--cold"
    {
        return print!("{}", compile(&Compiler::new(), source).as_nanos());
    }
    println!(
        "milliseconds to compile, best of {ROUNDS}: in a new process, by a new compiler, and after the edit"
    );
    for (edit, after) in EDITS {
        println!("{edit}");
        let mut logarithms = [0.0; 2];
        for body in BODIES {
            let (before, after) = (source(body, BEFORE), source(body, after));
            let round = |_| {
                let compiler = Compiler::new();
                compile(&compiler, &before);
                let warm = compile(&compiler, &after);
                [in_new_process(&after), compile(&Compiler::new(), &after), warm]
            };
            let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
            let best =
                |k: usize| rounds.iter().map(|times| times[k].as_secs_f64() * 1e3).fold(f64::MAX, f64::min);
            let [cold, new, warm] = [0, 1, 2].map(best);
            println!("  {cold:6.1}{new:6.1}{warm:6.1}{:6.1} times  {body:.40}", cold / warm);
            logarithms = [logarithms[0] + (cold / warm).ln(), logarithms[1] + (new / warm).ln()];
        }
        let [cold, new] = logarithms.map(|sum| (sum / BODIES.len() as f64).exp());
        println!("  {cold:.1} times as quick as a new process, and {new:.1} times as a new compiler");
    }
}
