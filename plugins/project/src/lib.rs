//! What a host saves of a plugin, as JSON. It knows neither the compiler nor a plugin format.

mod leases;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub use leases::{Leases, SLOTS, pair};

/// A field that is added with a default needs no new version; any other change does.
const VERSION: u64 = 1;

/// All of an instance but its parameters' positions.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Project {
    /// What the editor holds.
    pub draft: Draft,
    /// The last version that compiled.
    pub program: Option<Program>,
    /// The value of each control, by its address.
    pub values: BTreeMap<String, f32>,
    /// Who has each of the host's parameters.
    pub slots: Leases,
    /// The window's width and height in points, once it has been resized.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub window: Option<[u16; 2]>,
}

/// Text that need not compile.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    /// The file, or only the name that the text goes by.
    pub path: String,
    /// As it was last typed.
    pub text: String,
    /// Whether it has a file, which it follows.
    pub is_file: bool,
    /// Whether the text differs from what its file held.
    pub is_edited: bool,
    /// Whether it was evaluated and has not taken over, so that it is evaluated again for its errors.
    pub is_attempted: bool,
}

/// Text that compiled, with the user's own files that it read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    /// Its file, or only the name that it goes by.
    pub path: String,
    /// Its source.
    pub text: String,
    /// The text of each file that it imports.
    pub imports: BTreeMap<PathBuf, String>,
    /// Each sound file that it plays.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub sounds: BTreeMap<PathBuf, Bytes>,
    /// The folders of the search path that these files were found in.
    pub folders: Vec<PathBuf>,
}

/// A file's content, written as Base64.
#[derive(Clone, Debug, PartialEq)]
pub struct Bytes(pub Arc<[u8]>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = BASE64_STANDARD.decode(String::deserialize(deserializer)?).map_err(de::Error::custom)?;
        Ok(Self(bytes.into()))
    }
}

/// Why a project cannot be opened. It reads as the end of a sentence.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// It has this other version.
    #[error("it needs a newer Hemiola: its format is {0}, and this one reads {VERSION}")]
    Newer(u64),
    /// It is not what Hemiola writes.
    #[error("it is damaged: {0}")]
    Damaged(#[from] serde_json::Error),
    /// It has too many slots, or a value that is not finite.
    #[error("it is damaged: its controls are out of range")]
    OutOfRange,
}

#[derive(Deserialize)]
struct Header {
    version: u64,
}

#[derive(Serialize)]
struct Versioned<'a> {
    version: u64,
    #[serde(flatten)]
    project: &'a Project,
}

impl Project {
    /// Takes any text, and touches no file.
    pub fn read(text: &str) -> Result<Self, Refusal> {
        let Header { version } = serde_json::from_str(text)?;
        if version != VERSION {
            return Err(Refusal::Newer(version));
        }
        let project: Self = serde_json::from_str(text)?;
        let is_in_range = project.slots.fit() && project.values.values().all(|value| value.is_finite());
        if is_in_range { Ok(project) } else { Err(Refusal::OutOfRange) }
    }

    /// Fails only on a path that is not Unicode.
    pub fn write(&self) -> serde_json::Result<String> {
        serde_json::to_string(&Versioned { version: VERSION, project: self })
    }
}
