//! What a host saves of an instance.

use std::collections::BTreeMap;
use std::path::PathBuf;

use hemiola_engine::Source;
use nice_plug::plugin::{ParamValue, PluginState};
use serde::{Deserialize, Serialize};

use crate::pool::SLOTS;

/// A field that is added with a default needs no new version; any other change does.
const VERSION: u64 = 1;

/// Fields of nice-plug's state.
const PROJECT: &str = "project";
const POSITIONS: &str = "positions";

#[derive(Serialize, Deserialize)]
pub(crate) struct Project {
    pub draft: Draft,
    /// The last version that compiled.
    pub program: Option<Program>,
    /// The value of each control, by its address.
    pub values: BTreeMap<String, f32>,
    /// Who has or had each slot, from the first up to the last that was ever used.
    pub slots: Vec<Lease>,
}

/// What the editor holds, which need not compile.
#[derive(Serialize, Deserialize)]
pub(crate) struct Draft {
    /// The file, or only the name that the text goes by.
    pub path: String,
    pub text: String,
    pub is_file: bool,
    /// Whether the text differs from what its file held.
    pub is_edited: bool,
    /// Whether it was evaluated and has not taken over, so that it is evaluated again for its errors.
    pub is_attempted: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Program {
    pub path: String,
    pub text: String,
    /// The text of each of the user's own files that it imports.
    pub imports: BTreeMap<PathBuf, String>,
    /// The folders of the search path that they were found in.
    pub folders: Vec<PathBuf>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Lease {
    pub address: String,
    /// Once the control is gone: greater for slots that were freed later.
    pub freed: Option<u32>,
}

impl Program {
    pub(crate) fn source(&self) -> Source {
        Source::text(&self.path, &self.text)
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u64,
    #[serde(flatten)]
    content: T,
}

/// nice-plug would move the parameters before the project is even read, so the old program would play
/// with the new one's values, and a refused project would still move them.
pub(crate) fn hold_back_positions(state: &mut PluginState) {
    let position = |(id, value)| match value {
        ParamValue::F32(position) => Some((id, position)),
        _ => None,
    };
    let positions: BTreeMap<String, f32> =
        std::mem::take(&mut state.params).into_iter().filter_map(position).collect();
    state.fields.extend(serde_json::to_string(&positions).map(|text| (POSITIONS.to_owned(), text)));
}

impl Project {
    pub(crate) fn write(&self) -> BTreeMap<String, String> {
        let text = serde_json::to_string(&Versioned { version: VERSION, content: self });
        text.map(|text| (PROJECT.to_owned(), text)).into_iter().collect()
    }

    /// Also gives the parameters' positions. The error is a reason for the user.
    pub(crate) fn read(fields: &BTreeMap<String, String>) -> Result<(Self, BTreeMap<String, f32>), String> {
        let field = |name| fields.get(name).map_or("", String::as_str);
        let damaged = |error: serde_json::Error| format!("it is damaged: {error}");
        let Versioned { version, content: () } = serde_json::from_str(field(PROJECT)).map_err(damaged)?;
        if version != VERSION {
            return Err(format!(
                "it needs a newer Hemiola: its format is {version}, and this one reads {VERSION}"
            ));
        }
        let project: Self = serde_json::from_str(field(PROJECT)).map_err(damaged)?;
        if project.slots.len() > SLOTS || project.values.values().any(|value| !value.is_finite()) {
            return Err("it is damaged: its controls are out of range".into());
        }
        Ok((project, serde_json::from_str(field(POSITIONS)).map_err(damaged)?))
    }
}
