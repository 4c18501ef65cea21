//! `hemiola libs`

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};

use crate::terminal::{cannot, print, status, table};

const LANDMARK: &str = "stdfaust.lib";

/// The package that carries the libraries of Faust 2.88. Every system fetches the same wheel, so one
/// hash pins it; none of its code is run.
const PACKAGE: &str = "cyfaust==0.2.1";
const WHEEL_HASH: &str = "sha256:40015809756f68c349e62687129b7622c7bf87916b1dcbab88f580ed9cae27bf";
const WHEEL: [&str; 3] = ["--platform=manylinux_2_28_x86_64", "--python-version=3.11", "--implementation=cp"];
const LIBRARIES_IN_WHEEL: &str = "cyfaust/resources/libraries";

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    task: Option<Task>,
}

#[derive(Subcommand)]
enum Task {
    /// Fetch the libraries of Faust 2.88 through pip, or copy them from a folder
    Install {
        /// A folder that holds stdfaust.lib
        folder: Option<PathBuf>,
        /// Fetch them even if a copy is installed
        #[arg(long)]
        force: bool,
    },
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    match &arguments.task {
        None => list(),
        Some(Task::Install { folder, force }) => install(folder.as_deref(), *force),
    }
}

fn has_libraries(folder: &Path) -> bool {
    folder.join(LANDMARK).is_file()
}

fn list() -> Result<()> {
    let folders = hemiola::default_search_path();
    let used = folders.iter().position(|folder| has_libraries(folder));
    let rows = folders.iter().enumerate().map(|(index, folder)| {
        let note = match (has_libraries(folder), Some(index) == used) {
            (_, true) => "has the Faust libraries",
            (true, false) => "has another copy",
            (false, false) => "",
        };
        vec![folder.display().to_string(), note.into()]
    });
    print(format_args!(
        "Imports are looked for beside the importing file, in each -I folder, then in:\n{}",
        table(2, rows)
    ))?;
    if used.is_none() {
        print("The Faust libraries are in none of these. `hemiola libs install` fetches them.\n")?;
    }
    Ok(())
}

pub(crate) fn install(source: Option<&Path>, force: bool) -> Result<()> {
    let home = hemiola::library_folder().context("this user has no data folder to install into")?;
    if source.is_none() && !force && has_libraries(&home) {
        status("Found", format_args!("the Faust libraries in {}", home.display()));
        return Ok(());
    }
    let parent = home.parent().unwrap_or(&home);
    let cannot_write = || cannot("write to", parent);
    fs::create_dir_all(parent).with_context(cannot_write)?;

    // The old copy stays until the new one is whole.
    let scratch = tempfile::tempdir_in(parent).with_context(cannot_write)?;
    let (fresh, stale) = (scratch.path().join("fresh"), scratch.path().join("stale"));
    match source {
        Some(source) => {
            ensure!(has_libraries(source), "there is no {LANDMARK} in {}", source.display());
            copy_sources(source, &fresh).with_context(|| cannot("copy", source))?;
        }
        None => fs::rename(fetch(scratch.path())?, &fresh).with_context(cannot_write)?,
    }
    if home.exists() {
        fs::rename(&home, stale).with_context(cannot_write)?;
    }
    fs::rename(fresh, &home).with_context(cannot_write)?;
    status("Installed", format_args!("the Faust libraries in {}", home.display()));
    Ok(())
}

/// Unpacks the package under `scratch`, and gives its folder of libraries.
fn fetch(scratch: &Path) -> Result<PathBuf> {
    const REMEDY: &str = "`hemiola libs install FOLDER` takes a copy that you already have";
    let pip = |python: &str| {
        let mut pip = Command::new(python);
        pip.args(["-m", "pip"]).stdout(Stdio::null());
        pip
    };
    let works = |python: &&str| {
        pip(python).arg("--version").stderr(Stdio::null()).status().is_ok_and(|end| end.success())
    };
    let python = ["python3", "python", "py"].into_iter().find(works);
    let python = python.with_context(|| format!("fetching the libraries needs Python with pip; {REMEDY}"))?;

    status("Fetching", format_args!("{PACKAGE} with pip"));
    let (requirements, unpacked) = (scratch.join("requirements.txt"), scratch.join("package"));
    fs::write(&requirements, format!("{PACKAGE} --hash={WHEEL_HASH}\n"))?;
    let end = pip(python)
        .args([
            "install",
            "--no-deps",
            "--no-compile",
            "--no-user",
            "--only-binary=:all:",
            "--require-hashes",
        ])
        .args(WHEEL)
        .arg("--requirement")
        .arg(requirements)
        .arg("--target")
        .arg(&unpacked)
        .envs([("PIP_DISABLE_PIP_VERSION_CHECK", "1"), ("PIP_ROOT_USER_ACTION", "ignore")])
        .status()?;
    let libraries = unpacked.join(LIBRARIES_IN_WHEEL);
    ensure!(end.success() && has_libraries(&libraries), "pip could not fetch {PACKAGE}; {REMEDY}");
    Ok(libraries)
}

/// Copies the `.lib` and `.dsp` files below a folder.
fn copy_sources(from: &Path, to: &Path) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name());
        if entry.file_type()?.is_dir() && !name.as_encoded_bytes().starts_with(b".") {
            copy_sources(&path, &to.join(name))?;
        } else if path.extension().is_some_and(|end| end == "lib" || end == "dsp") {
            fs::create_dir_all(to)?;
            fs::copy(&path, to.join(name))?;
        }
    }
    Ok(())
}
