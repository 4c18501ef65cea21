//! Every diagnostic's code and page, by the stage that reports it.

pub mod checking;
pub mod clocking;
pub mod generating;
pub mod reading;
pub mod sizing;

use crate::Code;

/// Every entry, in the order of the stages.
pub fn all() -> impl Iterator<Item = &'static Code> {
    [reading::ALL, checking::ALL, generating::ALL, sizing::ALL, clocking::ALL].into_iter().flatten().copied()
}

/// The entry with an identifier such as `E0201`, in either case.
pub fn find(id: &str) -> Option<&'static Code> {
    all().find(|code| code.id.eq_ignore_ascii_case(id))
}

/// Declares entries, and `ALL`, which lists them. An entry's doc comment is its page.
macro_rules! codes {
    ($($(#[doc = $line:literal])+ $name:ident = $id:literal, $kind:ident, $title:literal;)*) => {
        $(
            #[doc = $title]
            pub static $name: $crate::Code = $crate::Code {
                id: $id,
                kind: $crate::Kind::$kind,
                title: $title,
                page: concat!($($line, "\n"),+),
            };
        )*
        pub(super) static ALL: &[&$crate::Code] = &[$(&$name),*];
    };
}
use codes;
