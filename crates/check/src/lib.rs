//! Settles a signal graph's types, rates and ranges, and proves its accesses in bounds.

mod checked;

pub use checked::{Access, Checked, Proof, Range};
