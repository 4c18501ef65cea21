//! The system packages that building and testing need on Linux.

use std::process::Command;

use crate::command::{Outcome, program, run, succeeds};

/// A Debian package, and a command that succeeds if it or its equivalent is there.
pub(crate) type Need = (&'static str, &'static [&'static str]);

pub(crate) const BUILDING: &[Need] = &[
    ("build-essential", &["cc", "--version"]),
    ("pkg-config", &["pkg-config", "--version"]),
    ("libasound2-dev", &["pkg-config", "alsa"]),
    ("libjack-jackd2-dev", &["pkg-config", "jack"]),
];

/// The app loads these when its window opens.
pub(crate) const WINDOW: &[Need] = &[
    ("libgl1", &["sh", "-c", "/sbin/ldconfig -p | grep -F libGL.so.1"]),
    ("libglx-mesa0", &["sh", "-c", "/sbin/ldconfig -p | grep -F libGLX_"]),
    ("libx11-xcb1", &["sh", "-c", "/sbin/ldconfig -p | grep -F libX11-xcb.so"]),
    ("libxcursor1", &["sh", "-c", "/sbin/ldconfig -p | grep -F libXcursor.so"]),
    ("libxi6", &["sh", "-c", "/sbin/ldconfig -p | grep -F libXi.so"]),
    ("libxkbcommon-x11-0", &["sh", "-c", "/sbin/ldconfig -p | grep -F libxkbcommon-x11.so"]),
];

const TESTING: &[Need] = &[
    ("xvfb", &["sh", "-c", "command -v Xvfb"]),
    ("xdotool", &["sh", "-c", "command -v xdotool"]),
    ("jackd2", &["sh", "-c", "command -v jackd"]),
    // For pedalboard.
    ("libatomic1", &["sh", "-c", "/sbin/ldconfig -p | grep -q libatomic.so.1"]),
    ("python3-pip", &["python3", "-m", "pip", "--version"]),
    ("python3-venv", &["python3", "-c", "import ensurepip"]),
];

/// Part of jackd2 up to Debian 12, so it is looked for only once that is installed.
const JACK_TOOLS: &[Need] = &[("jack-example-tools", &["sh", "-c", "command -v jack_rec"])];

pub(crate) const EVERYTHING: &[&[Need]] = &[BUILDING, WINDOW, TESTING, JACK_TOOLS];

/// Installs whichever are missing.
pub(crate) fn install(needs: &[Need]) -> Outcome {
    if !cfg!(target_os = "linux") {
        return Ok(());
    }
    let missing: Vec<&str> = needs
        .iter()
        .filter(|(_, probe)| !succeeds(program(probe[0]).args(&probe[1..])))
        .map(|&(package, _)| package)
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    let list = missing.join(", ");
    if !succeeds(program("apt-get").arg("--version")) {
        return Err(format!("please install your system's equivalents of these Debian packages: {list}"));
    }
    eprintln!("Installing the missing system packages: {list}");
    run(apt_get().arg("update"))?;
    run(apt_get().args(["install", "--yes", "--no-install-recommends"]).args(missing))
}

fn apt_get() -> Command {
    let is_root = program("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0");
    let mut command = program(if is_root { "env" } else { "sudo" });
    // Else jackd2 stops to ask about real-time priority.
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get"]);
    command
}
