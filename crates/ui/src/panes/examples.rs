//! The built-in examples, and those that come with the Faust libraries.

use std::fs;
use std::path::{Path, PathBuf};

use egui::{CollapsingHeader, Ui};
use hemiola_assets::{self as assets, DEMO, EXAMPLES};

use super::row;
use crate::document::file_name;
use crate::theme;

/// Opened as a copy, so that saving never writes over it.
pub(crate) struct Example {
    pub path: PathBuf,
    pub text: String,
}

fn built_in(example: assets::Example) -> Example {
    Example { path: example.file_name().into(), text: example.text.to_owned() }
}

/// What a new user hears.
pub(crate) fn first_example() -> Example {
    built_in(assets::Example::named(DEMO).unwrap_or(EXAMPLES[0]))
}

#[derive(Default)]
pub(crate) struct Examples {
    /// Each folder of Faust's, with its programs; read when first shown.
    installed: Option<Vec<(String, Vec<PathBuf>)>>,
}

fn listing(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort_by_cached_key(|path| file_name(path).to_lowercase());
    paths
}

fn installed() -> Vec<(String, Vec<PathBuf>)> {
    let root = hemiola::default_search_path()
        .into_iter()
        .map(|folder| folder.join("examples"))
        .find(|root| root.is_dir());
    let programs = |folder: PathBuf| {
        let files =
            listing(&folder).into_iter().filter(|path| path.extension().is_some_and(|end| end == "dsp"));
        Some((file_name(&folder), files.collect::<Vec<_>>())).filter(|(_, files)| !files.is_empty())
    };
    root.iter().flat_map(|root| listing(root)).filter_map(programs).collect()
}

impl Examples {
    /// Gives the one that was clicked. `open` is the path of the text in the editor.
    pub(crate) fn show(&mut self, ui: &mut Ui, open: &Path) -> Option<Example> {
        let mut chosen = None;
        ui.spacing_mut().item_spacing.y = 1.0;
        for &example in EXAMPLES.iter().filter(|example| example.is_playable()) {
            let (name, about) = (example.name, example.summary());
            if row(ui, name, about, open.with_extension("") == Path::new(name)).on_hover_text(about).clicked()
            {
                chosen = Some(built_in(example));
            }
        }
        let installed = self.installed.get_or_insert_with(installed);
        if !installed.is_empty() {
            ui.add_space(14.0);
            ui.label(theme::heading("  From Faust"));
            ui.add_space(4.0);
        }
        for (folder, files) in installed {
            CollapsingHeader::new(folder.as_str()).show(ui, |ui| {
                for path in files {
                    if row(ui, file_name(path).trim_end_matches(".dsp"), "", open == path).clicked() {
                        chosen =
                            hemiola::read_source(&path).ok().map(|text| Example { path: path.clone(), text });
                    }
                }
            });
        }
        chosen
    }
}
