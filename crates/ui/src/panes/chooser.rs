//! Choosing a file. It is drawn by egui, so that it works the same inside any host.

use std::fs;
use std::path::{Path, PathBuf};

use egui::{Align, Context, Id, Key, Layout, Modal, ScrollArea, TextEdit, TextStyle, Ui};

use super::{focus_and_select, row};
use crate::document::file_name;
use crate::theme;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Open,
    Save,
    Loop,
}

impl Purpose {
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::Open => ["Open a program", "Open"],
            Self::Save => ["Save the program", "Save"],
            Self::Loop => ["Loop a sound at the input", "Loop"],
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        if self == Self::Loop { &["wav", "aif", "aiff", "flac", "mp3", "ogg"] } else { &["dsp", "lib"] }
    }
}

pub(crate) enum Outcome {
    Chosen(PathBuf),
    Cancelled,
}

pub(crate) struct Chooser {
    pub purpose: Purpose,
    folder: PathBuf,
    /// Whether each is a file, and its name: so folders come first.
    entries: Vec<(bool, String)>,
    name: String,
    wants_focus: bool,
    remark: String,
    /// The existing file that the user has been warned of.
    to_replace: Option<PathBuf>,
}

impl Chooser {
    pub(crate) fn new(purpose: Purpose, folder: PathBuf, name: String) -> Self {
        let (entries, remark) = Default::default();
        let mut chooser = Self {
            purpose,
            folder: PathBuf::new(),
            entries,
            name,
            wants_focus: true,
            remark,
            to_replace: None,
        };
        chooser.enter(folder);
        chooser
    }

    fn enter(&mut self, folder: PathBuf) {
        self.folder = folder.canonicalize().unwrap_or(folder);
        let listing = fs::read_dir(&self.folder);
        self.remark = listing
            .as_ref()
            .err()
            .map(|error| format!("Cannot read this folder: {error}"))
            .unwrap_or_default();
        let fits = |path: &Path| {
            path.extension().is_some_and(|end| {
                self.purpose.extensions().iter().any(|known| end.eq_ignore_ascii_case(known))
            })
        };
        let paths = listing.into_iter().flatten().flatten().map(|entry| entry.path());
        let entries =
            paths.filter(|path| fits(path) || path.is_dir()).map(|path| (!path.is_dir(), file_name(&path)));
        self.entries = entries.filter(|(_, name)| !name.starts_with('.')).collect();
        self.entries.sort_by_cached_key(|(is_file, name)| (*is_file, name.to_lowercase()));
        if self.folder.parent().is_some() {
            self.entries.insert(0, (false, "..".into()));
        }
        self.wants_focus = true;
    }

    fn confirm(&mut self) -> Option<Outcome> {
        let mut path = match (self.name.trim().strip_prefix("~/"), dirs::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => self.folder.join(self.name.trim()),
        };
        if path.is_dir() {
            self.name.clear();
            self.enter(path);
            return None;
        }
        if self.purpose == Purpose::Save && path.extension().is_none() {
            path.set_extension("dsp");
        }
        self.remark = match (self.purpose, path.exists()) {
            (Purpose::Save, true) if self.to_replace.replace(path.clone()).as_ref() != Some(&path) => {
                format!("{} exists. Save again to replace it.", file_name(&path))
            }
            (Purpose::Open | Purpose::Loop, false) => format!("There is no {}.", file_name(&path)),
            _ => return Some(Outcome::Chosen(path)),
        };
        None
    }

    pub(crate) fn show(&mut self, context: &Context) -> Option<Outcome> {
        let modal =
            Modal::new(Id::unique("chooser")).frame(theme::dialog()).show(context, |ui| self.contents(ui));
        if modal.should_close() { Some(Outcome::Cancelled) } else { modal.inner }
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<Outcome> {
        let [title, verb] = self.purpose.words();
        let height = (ui.ctx().content_rect().height() - 260.0).clamp(80.0, 360.0);
        let mut confirms = ui.input(|input| input.key_pressed(Key::Enter));
        ui.set_width(520.0);
        ui.heading(egui::RichText::new(title).color(theme::TEXT));
        ui.add(egui::Label::new(egui::RichText::new(self.folder.display().to_string()).weak()).truncate());

        let mut entered = None;
        let list =
            ScrollArea::vertical().id_salt(&self.folder).max_height(height).min_scrolled_height(height);
        list.auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (is_file, name) in &self.entries {
                let response = row(
                    ui,
                    &if *is_file { name.clone() } else { format!("▸ {name}") },
                    "",
                    *name == self.name,
                );
                if response.clicked() && *is_file {
                    self.name.clone_from(name);
                    confirms |= response.double_clicked();
                } else if response.clicked() && !response.double_clicked() {
                    entered = Some(self.folder.join(name));
                }
            }
        });
        let field =
            TextEdit::singleline(&mut self.name).hint_text("A name or a path").font(TextStyle::Monospace);
        let field = ui
            .add(field.return_key(None).margin(6).desired_width(f32::INFINITY))
            .accessible_name("File name");
        if std::mem::take(&mut self.wants_focus) {
            focus_and_select(&field, &self.name);
        }
        let cancels = ui.horizontal(|ui| {
            let buttons = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                confirms |= ui.add(theme::primary(verb)).clicked();
                let cancels = ui.button("Cancel").clicked();
                ui.add(egui::Label::new(egui::RichText::new(&self.remark).color(theme::AMBER)).truncate());
                cancels
            });
            buttons.inner
        });
        entered.into_iter().for_each(|folder| self.enter(folder));
        if cancels.inner { Some(Outcome::Cancelled) } else { confirms.then(|| self.confirm()).flatten() }
    }
}
