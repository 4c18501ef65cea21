//! Python environments for the tools under `tests/peer`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::command::{Outcome, program, root, run, target, trouble_with};

pub(crate) struct Environment(PathBuf);

impl Environment {
    /// A program that its packages have installed.
    pub(crate) fn tool(&self, name: &str) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts" } else { "bin" }).join(name)
    }

    pub(crate) fn python(&self) -> Command {
        let mut python = program(self.tool("python"));
        python.env("PYTHONDONTWRITEBYTECODE", "1").env("OPENBLAS_NUM_THREADS", "1");
        python
    }
}

/// The environment with the packages of `tests/peer/requirements-{name}.txt`, made or updated if need be.
pub(crate) fn environment(name: &str) -> Outcome<Environment> {
    let requirements = root().join(format!("tests/peer/requirements-{name}.txt"));
    let environment = Environment(target().join("python").join(name));
    let installed = environment.0.join("requirements.txt");
    if !installed.exists() || fs::read(&installed).ok() != fs::read(&requirements).ok() {
        run(program(if cfg!(windows) { "python" } else { "python3" })
            .args(["-m", "venv"])
            .arg(&environment.0))?;
        let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"];
        run(environment.python().args(install).arg(&requirements))?;
        fs::copy(&requirements, &installed).map_err(trouble_with(&installed))?;
    }
    Ok(environment)
}
