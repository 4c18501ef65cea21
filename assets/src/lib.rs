//! The library and the examples that are built into Hemiola.

/// What `import("hemiola.lib")` reads.
pub const LIBRARY: &str = concat!(
    include_str!("../hemiola.lib"),
    "\n",
    include_str!("../arrays.lib"),
    "\n",
    include_str!("../events.lib"),
);

/// In the order of their names. None needs a file but [`LIBRARY`].
pub const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// The name of the example that a new user hears first.
pub const DEMO: &str = "orrery";

const ONLY_FOR_RENDERING: [&str; 1] = ["48-to-44.1"];

/// A program to play and to learn from.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    /// Its file's name, without `.dsp`.
    pub name: &'static str,
    /// Its source.
    pub text: &'static str,
}

impl Example {
    /// The one of this name.
    pub fn named(name: &str) -> Option<Self> {
        EXAMPLES.iter().copied().find(|example| example.name == name)
    }

    /// The name of its file.
    pub fn file_name(self) -> String {
        format!("{}.dsp", self.name)
    }

    /// Whether it can be played as well as rendered, which takes outputs at the host's rate.
    pub fn is_playable(self) -> bool {
        !ONLY_FOR_RENDERING.contains(&self.name)
    }

    /// The comment on its first line.
    pub fn summary(self) -> &'static str {
        self.text.lines().next().and_then(|line| line.strip_prefix("// ")).unwrap_or_default()
    }
}
