//! The archive that a user unpacks.

use std::env::consts;
use std::path::Path;
use std::{fs, io};

use crate::command::{Outcome, hemiola, output, program, root, run, target, trouble_with};
use crate::{bundle, licences};

/// In their places, so that the manual's links hold.
const DOCUMENTS: [&str; 5] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs", "assets/examples"];

/// Each shell, and the name that it looks for.
const COMPLETIONS: [(&str, &str); 4] =
    [("bash", "hemiola.bash"), ("fish", "hemiola.fish"), ("powershell", "hemiola.ps1"), ("zsh", "_hemiola")];

pub(crate) fn task() -> Outcome {
    let libraries = bundle::build_release()?;
    let name = format!("hemiola-{}-{}-{}", env!("CARGO_PKG_VERSION"), consts::ARCH, consts::OS);
    let shelf = target().join("dist");
    let folder = shelf.join(&name);
    if folder.exists() {
        fs::remove_dir_all(&folder).map_err(trouble_with(&folder))?;
    }

    let binary = format!("hemiola{}", consts::EXE_SUFFIX);
    copy(&libraries.join(&binary), &folder.join("bin").join(&binary)).map_err(trouble_with(&folder))?;
    bundle::write_into(&libraries, &folder.join("plugins"))?;
    for document in DOCUMENTS {
        copy(&root().join(document), &folder.join(document)).map_err(trouble_with(&folder))?;
    }
    for (shell, file) in COMPLETIONS {
        let script = output(hemiola("release").args(["completions", shell]))?;
        write(&folder.join("completions").join(file), &script)?;
    }
    write(&folder.join("LICENSES-THIRD-PARTY.txt"), &licences::of_dependencies()?)?;

    let archive = format!("{name}.{}", if cfg!(windows) { "zip" } else { "tar.gz" });
    // Git's `tar` can come first on Windows, and writes no zip.
    let tar = if cfg!(windows) { r"C:\Windows\System32\tar.exe" } else { "tar" };
    run(program(tar).current_dir(&shelf).args(["-caf", &archive, &name]))?;
    println!("{}", shelf.join(archive).display());
    Ok(())
}

fn write(path: &Path, text: &str) -> Outcome {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder).and_then(|()| fs::write(path, text)).map_err(trouble_with(path))
}

/// A file, or a folder with all that it holds.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return bundle::replace(from, to);
    }
    fs::read_dir(from)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))
    })
}
