//! What a resting clock saves, and how long a node takes to check.

mod timing;

use std::time::Instant;

use hemiola::Compiler;
use timing::nanoseconds;

fn main() {
    let full = nanoseconds("heavy");
    println!("128 saturating resonators: {full:.1} ns a frame");
    let node = "thin with { node thin(x) -> (y) { y = heavy(every(100, 0, x)); } }";
    for (how, process) in [("in a node", node), ("in `downsampling`", "100, _ : downsampling(heavy)")] {
        println!("  on 1% of frames, {how}: {:.2}% of that", 100.0 * nanoseconds(process) / full);
    }
    let (source, compiler) = (sequencer(), Compiler::new());
    let check = |_| {
        let start = Instant::now();
        compiler.analyse_source("node.dsp", &source).unwrap_or_else(|errors| panic!("{errors}"));
        start.elapsed()
    };
    println!("a node of 50 equations is checked in {:.1?}", (0..20).map(check).min().unwrap());
}

/// Seven stages of seven equations, each clocked by the one before and with a contract to prove, and a sum.
fn sequencer() -> String {
    let stage = |k: usize| {
        let (before, length) = (k - 1, k + 2);
        format!(
            "last{k} = step{k} pre 0;
             next{k} = last{k} + 1;
             step{k} = (0 when next{k} >= {length}) default next{k};
             sync(step{k}, true when due{before});
             due{k} = step{k} == 0 or step{k} == 2;
             note{k} = ([i < {length}] 60 + i)[step{k}];
             held{k} = note{k} default held{k} pre 60;
             level{k} = (1.0 when due{k}) default (level{k} pre 0) * 0.99;"
        )
    };
    let outputs: String = (1..=7)
        .map(|k| format!("held{k}: int where held{k} >= 60, level{k} where level{k} <= 1, "))
        .collect();
    let (stages, total): (String, String) = (1..=7).map(|k| (stage(k), format!(" + held{k}"))).unzip();
    format!(
        "node song(due0: bool) -> ({outputs}total: int where total < 500) {{ {stages} total = 0{total}; }} process = song;"
    )
}
