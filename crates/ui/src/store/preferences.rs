//! The editor's settings.

use std::collections::BTreeMap;
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use hemiola_engine::{Moment, Transition};
use serde::{Deserialize, Serialize};

use super::{Store, VERSION, read, version, write};
use crate::Choice;

const FILE: &str = "settings.json";
const MOST_RECENT: usize = 10;

/// A setting that a file lacks has its default, so adding one needs no new version.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Preferences {
    pub text_size: f32,
    pub evaluate_as_you_type: bool,
    pub switch: Switch,
    pub show_controls: bool,
    pub show_scopes: bool,
    pub devices: Choice,
    /// The newest first.
    pub recent: Vec<PathBuf>,
    /// By the control's address.
    pub midi: BTreeMap<String, Binding>,
}

/// When an evaluated program takes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Switch {
    Now,
    Beat,
    Bar,
}

/// The MIDI controller that a control has learnt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Binding {
    /// Counted from 0.
    pub channel: u8,
    pub controller: u8,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            text_size: 16.0,
            evaluate_as_you_type: false,
            switch: Switch::Now,
            show_controls: true,
            show_scopes: true,
            devices: Choice::default(),
            recent: Vec::new(),
            midi: BTreeMap::new(),
        }
    }
}

impl Preferences {
    const TEXT_SIZES: RangeInclusive<f32> = 9.0..=56.0;

    pub(crate) fn load(store: &Store) -> Self {
        let mut preferences: Self = read(&store.folder.join(FILE)).unwrap_or_default();
        preferences.set_text_size(preferences.text_size);
        preferences
    }

    /// Leaves alone the settings of a later Hemiola.
    pub(crate) fn save(&self, store: &Store) -> io::Result<()> {
        let path = store.folder.join(FILE);
        if version(&path).is_some_and(|(found, _)| found > VERSION) { Ok(()) } else { write(&path, self) }
    }

    pub(crate) fn set_text_size(&mut self, size: f32) {
        self.text_size = size.clamp(*Self::TEXT_SIZES.start(), *Self::TEXT_SIZES.end());
    }

    pub(crate) fn remember(&mut self, path: &Path) {
        // JSON cannot hold other paths.
        if path.to_str().is_some() {
            self.recent.retain(|known| known != path);
            self.recent.insert(0, path.to_owned());
            self.recent.truncate(MOST_RECENT);
        }
    }

    pub(crate) fn transition(&self) -> Transition {
        let moment = match self.switch {
            Switch::Now => Moment::Now,
            Switch::Beat => Moment::Beat,
            Switch::Bar => Moment::Bar,
        };
        Transition { moment, ..Transition::default() }
    }
}
