//! Interned text.

use rustc_hash::FxBuildHasher;
use string_interner::StringInterner;
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;

/// An identifier or a string, which compares as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(SymbolU32);

/// The text of each [`Name`].
#[derive(Debug)]
pub struct Names(StringInterner<StringBackend<SymbolU32>, FxBuildHasher>);

impl Default for Names {
    fn default() -> Self {
        Self(StringInterner::with_capacity(1024))
    }
}

impl Names {
    /// The name with this text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Name {
        Name(self.0.get_or_intern(text))
    }
}

impl std::ops::Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        self.0.resolve(name.0).expect("a name comes from this interner")
    }
}
