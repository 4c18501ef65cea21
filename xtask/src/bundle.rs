//! Putting the plugins' libraries into the files and folders that hosts look for.

use std::env::{self, consts};
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::command::{Outcome, cargo, program, run, target, trouble_with};

/// Each plugin's name and crate.
const PLUGINS: [(&str, &str); 2] = [("Hemiola", "hemiola_effect"), ("Hemiola Synth", "hemiola_synth")];

#[derive(Clone, Copy)]
enum Format {
    Clap,
    Vst3,
}

impl Format {
    fn extension(self) -> &'static str {
        match self {
            Self::Clap => "clap",
            Self::Vst3 => "vst3",
        }
    }

    /// Where the library goes, for a bundle at `bundle`.
    fn library(self, bundle: &Path, name: &str) -> PathBuf {
        match (self, consts::OS, consts::ARCH) {
            (_, "macos", _) => bundle.join("Contents/MacOS").join(name),
            (Self::Clap, ..) => bundle.to_owned(),
            (Self::Vst3, "windows", "aarch64") => bundle.join(format!("Contents/arm64-win/{name}.vst3")),
            (Self::Vst3, "windows", arch) => bundle.join(format!("Contents/{arch}-win/{name}.vst3")),
            (Self::Vst3, _, arch) => bundle.join(format!("Contents/{arch}-linux/{name}.so")),
        }
    }

    /// The user's own folder for such plugins.
    fn folder(self) -> Option<PathBuf> {
        let capitals = self.extension().to_uppercase();
        Some(match consts::OS {
            "macos" => env::home_dir()?.join("Library/Audio/Plug-Ins").join(capitals),
            "windows" => Path::new(&env::var_os("LOCALAPPDATA")?).join("Programs/Common").join(capitals),
            _ => env::home_dir()?.join(format!(".{}", self.extension())),
        })
    }
}

pub(crate) fn task(words: &[String]) -> Outcome {
    if let Some(word) = words.iter().find(|word| !matches!(word.as_str(), "--install" | "--dev")) {
        return Err(format!("`bundle` takes --install and --dev, but not `{word}`"));
    }
    let has = |option| words.iter().any(|word| word == option);
    let (libraries, folder) =
        if has("--dev") { (build_dev()?, "debug/bundled") } else { (build_release()?, "bundled") };
    write_into(&libraries, &target().join(folder))?;
    if has("--install") { write_all(&libraries, Format::folder) } else { Ok(()) }
}

/// Builds the tests, and with them the plugins. Gives the folder of their libraries.
pub(crate) fn build_dev() -> Outcome<PathBuf> {
    run(cargo().args(["test", "--workspace", "--no-run"]))?;
    Ok(target().join("debug/deps"))
}

/// Builds the whole workspace, which shares every dependency with a plain `cargo build --release`. Gives
/// the folder of the libraries and the binary.
pub(crate) fn build_release() -> Outcome<PathBuf> {
    run(cargo().args(["build", "--release", "--workspace"]))?;
    Ok(target().join("release"))
}

pub(crate) fn write_into(libraries: &Path, folder: &Path) -> Outcome {
    write_all(libraries, |_| Some(folder.to_owned()))
}

fn write_all(libraries: &Path, folder: impl Fn(Format) -> Option<PathBuf>) -> Outcome {
    for (name, library) in PLUGINS {
        let library = libraries.join(format!("{}{library}{}", consts::DLL_PREFIX, consts::DLL_SUFFIX));
        for format in [Format::Clap, Format::Vst3] {
            let folder = folder(format).ok_or("there is no home folder to install into")?;
            let bundle = folder.join(format!("{name}.{}", format.extension()));
            replace(&library, &format.library(&bundle, name)).map_err(trouble_with(&bundle))?;
            if consts::OS == "macos" {
                sign(&bundle, name)?;
            }
            println!("{}", bundle.display());
        }
    }
    Ok(())
}

/// Replaces the file instead of writing into it, which would crash a host that has it loaded.
pub(crate) fn replace(from: &Path, to: &Path) -> io::Result<()> {
    let partial = to.with_added_extension("partial");
    fs::create_dir_all(to.parent().unwrap_or(to))?;
    fs::copy(from, &partial)?;
    fs::rename(partial, to)
}

/// macOS loads only bundles that are described and signed, if by nobody.
fn sign(bundle: &Path, name: &str) -> Outcome {
    let id = bundle.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace(' ', "-");
    let entries = [("Executable", name), ("Name", name), ("Identifier", &id), ("PackageType", "BNDL")];
    let entries = entries.map(|(key, value)| format!("<key>CFBundle{key}</key><string>{value}</string>\n"));
    let text = format!(
        "<?xml version=\"1.0\"?>\n<plist version=\"1.0\"><dict>\n{}</dict></plist>\n",
        entries.concat()
    );
    let path = bundle.join("Contents/Info.plist");
    fs::write(&path, text).map_err(trouble_with(&path))?;
    run(program("codesign").args(["--force", "--sign", "-"]).arg(bundle))
}
