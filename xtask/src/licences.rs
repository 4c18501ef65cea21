//! The notices that go with the crates that are linked into the binary and the plugins.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::command::{Outcome, cargo, output};

const SHIPPED: [&str; 3] = ["--package=hemiola-cli", "--package=hemiola-effect", "--package=hemiola-synth"];
const NOTICES: [&str; 5] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"];

const PREFACE: &str = "\
Hemiola contains these crates, unchanged, and Rust's standard library (MIT OR Apache-2.0). Each line gives a
crate's licence and where its source is. The notices that the crates carry follow, each text once.

";

pub(crate) fn of_dependencies() -> Outcome<String> {
    let tree =
        ["tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none", "--format={p}  {l}  {r}"];
    let tree = output(cargo().args(tree).args(SHIPPED))?;
    let crates: BTreeSet<_> = tree
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with("hemiola"))
        .map(|line| line.trim_end_matches("(*)").trim_end())
        .collect();

    let (folders, mut page) = (folders()?, PREFACE.to_owned());
    let mut holders: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for line in crates {
        let name = line.split("  ").next().unwrap_or(line);
        let folder = folders.iter().find(|folder| folder.ends_with(name.replace(" v", "-")));
        for notice in notices(folder.ok_or(format!("cannot find the source of {name}"))?) {
            holders.entry(notice).or_default().push(name);
        }
        page += &format!("{line}\n");
    }
    for (notice, names) in holders {
        page += &format!("\n{}\n{}\n\n{notice}\n", "=".repeat(80), names.join("\n"));
    }
    Ok(page)
}

/// Where Cargo has unpacked each crate.
fn folders() -> Outcome<Vec<PathBuf>> {
    let metadata = ["metadata", "--locked", "--format-version=1", "--filter-platform=host-tuple"];
    let metadata = output(cargo().args(metadata))?;
    let manifests = metadata.split(r#""manifest_path":""#).skip(1).filter_map(|rest| rest.split('"').next());
    Ok(manifests
        .filter_map(|path| Some(Path::new(&path.replace(r"\\", r"\")).parent()?.to_owned()))
        .collect())
}

/// Fonts keep theirs beside them.
fn notices(folder: &Path) -> BTreeSet<String> {
    let files = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let is_notice = |file: &fs::DirEntry| {
        let name = file.file_name().to_string_lossy().to_uppercase();
        NOTICES.iter().any(|start| name.starts_with(start))
    };
    let of_fonts =
        files(&folder.join("fonts")).filter(|file| file.path().extension() == Some("txt".as_ref()));
    let texts = files(folder).filter(is_notice).chain(of_fonts).filter_map(|file| fs::read(file.path()).ok());
    texts.map(|text| String::from_utf8_lossy(&text).replace('\r', "").trim().to_owned()).collect()
}
