//! The project's chores. It has no dependencies, so that it builds before anything is installed.

mod bundle;
mod command;
mod dist;
mod licences;
mod python;
mod system;

use std::env;
use std::process::ExitCode;

use command::{Outcome, cargo, hemiola, root, run, succeeds};

const USAGE: &str = "\
Usage: cargo xtask <TASK>

  demo [FILE]          Set up, build, and open the app; with no display, play or render an example
  bundle [OPTIONS]     Build the plugins into target/bundled. --install also copies them to your plugin
                       folders; --dev bundles the tests' build, into target/debug/bundled
  dist                 Build an archive of the binary, plugins, completions and licences, in target/dist
  test [ARGS]          Set up and run every test; ARGS go to `cargo test`
  lint                 Set up and run rustfmt, clippy, ruff and mypy
  setup                Install the missing system packages that building needs
  cases [ARGS]         Run the programs that state their results through the command line
  conformance [ARGS]   Compare the sound of Faust's examples and libraries with Faust's own
  accuracy [ARGS]      Measure the error of fast single-precision code on Faust's examples
  bench [ARGS]         Race Faust's LLVM JIT, and run every other benchmark; with ARGS, only the race";

const DEMO: &str = "assets/examples/orrery.dsp";

fn main() -> ExitCode {
    let words: Vec<String> = env::args().skip(1).collect();
    let (task, rest) = words.split_first().map_or(("", &[][..]), |(task, rest)| (task.as_str(), rest));
    let chore: fn(&[String]) -> Outcome = match task {
        "demo" => demo,
        "bundle" => bundle::task,
        "dist" => |_| dist::task(),
        "test" => test,
        "lint" => |_| lint(),
        "setup" => |_| Ok(()),
        "cases" => cases,
        "conformance" => conformance,
        "accuracy" => |words| build_release().and_then(|()| meter("accuracy", words)),
        "bench" => bench,
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(if matches!(task, "help" | "--help" | "-h") { 0 } else { 2 });
        }
    };
    let needs = if matches!(task, "demo" | "bundle" | "dist" | "setup") {
        &[system::BUILDING][..]
    } else {
        system::EVERYTHING
    };
    match needs.iter().copied().try_for_each(system::install).and_then(|()| chore(rest)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

/// With the whole workspace's features, so that the plugins share its dependencies.
fn build_release() -> Outcome {
    run(cargo().args(["build", "--release", "--workspace", "--bin", "hemiola"]))
}

fn demo(words: &[String]) -> Outcome {
    let absolute = |path: &String| std::path::absolute(path).map_err(|error| format!("{path}: {error}"));
    let program = words.first().map(absolute).transpose()?;
    build_release()?;
    if !cfg!(target_os = "linux") || env::var_os("DISPLAY").is_some_and(|display| !display.is_empty()) {
        system::install(system::WINDOW)?;
        return run(hemiola("release").arg("live").args(program));
    }
    let program = program.unwrap_or(DEMO.into());
    if succeeds(hemiola("release").args(["devices", "--probe"])) {
        return run(hemiola("release").arg("run").arg(program));
    }
    let sound = command::target().join("demo.wav");
    run(hemiola("release").arg("render").arg(program).args(["--seconds", "20", "-o"]).arg(&sound))?;
    println!("There is no audio device, so the sound is in {}", sound.display());
    Ok(())
}

fn test(words: &[String]) -> Outcome {
    // Building the tests builds the binary too, with the same features.
    let libraries = bundle::build_dev()?;
    run(hemiola("debug").args(["libs", "install"]))?;
    run(cargo().args(["test", "--workspace"]).args(words))?;
    if !words.is_empty() {
        return Ok(());
    }
    let z3 = python::environment("prover")?.tool("z3");
    run(cargo()
        .args(["test", "--workspace", "--test", "generated", "z3", "--", "--ignored"])
        .env("HEMIOLA_Z3", z3))?;
    for slice in [["examples", "--every", "16"], ["library", "--every", "50"]] {
        meter_of("debug", "conform", &slice)?;
    }
    let bundles = command::target().join("debug/bundled");
    bundle::write_into(&libraries, &bundles)?;
    run(python::environment("plugin")?.python().arg(root().join("tests/peer/vst3.py")).arg(bundles))
}

fn lint() -> Outcome {
    run(cargo().args(["fmt", "--all", "--check"]))?;
    run(cargo().args(["clippy", "--workspace", "--all-targets", "--", "--deny", "warnings"]))?;
    lint_fuzz_targets()?;
    let tools = python::environment("lint")?;
    for words in [&["ruff", "check"][..], &["ruff", "format", "--check"], &["mypy"]] {
        run(tools.python().current_dir(root().join("tests/peer")).arg("-m").args(words))?;
    }
    Ok(())
}

/// They are a workspace of their own, which borrows this one's versions.
fn lint_fuzz_targets() -> Outcome {
    let (folder, lock) = (root().join("fuzz"), root().join("Cargo.lock"));
    std::fs::copy(&lock, folder.join("Cargo.lock")).map_err(command::trouble_with(&lock))?;
    run(cargo().current_dir(&folder).args(["fmt", "--check"]))?;
    run(cargo().current_dir(&folder).env("CARGO_TARGET_DIR", command::target()).args([
        "clippy",
        "--no-default-features",
        "--",
        "--deny",
        "warnings",
    ]))
}

fn meter(name: &str, words: &[impl AsRef<std::ffi::OsStr>]) -> Outcome {
    meter_of("release", name, words)
}

fn meter_of(profile: &str, name: &str, words: &[impl AsRef<std::ffi::OsStr>]) -> Outcome {
    let script = root().join("tests/peer").join(name).with_extension("py");
    let binary = hemiola(profile);
    run(python::environment("peer")?.python().arg(script).arg("--bin").arg(binary.get_program()).args(words))
}

fn cases(words: &[String]) -> Outcome {
    build_release()?;
    if words.is_empty() { meter("cases", &["tests/cases"]) } else { meter("cases", words) }
}

fn conformance(words: &[String]) -> Outcome {
    build_release()?;
    if !words.is_empty() {
        return meter("conform", words);
    }
    let examples = meter("conform", &["examples"]);
    examples.and(meter("conform", &["library"]))
}

fn bench(words: &[String]) -> Outcome {
    build_release()?;
    meter("race", words)?;
    if !words.is_empty() {
        return Ok(());
    }
    meter("race", &["examples", "--voices", "32"])?;
    meter("growth", words)?;
    run(hemiola("release").args(["libs", "install"]))?;
    run(cargo().args(["bench", "--workspace", "--bench", "*"]))
}
