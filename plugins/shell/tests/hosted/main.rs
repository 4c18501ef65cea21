//! Loads the built plugins as a CLAP host does.

mod audio;
mod editing;
mod host;
mod instances;
mod notes;
mod projects;
mod vst3;
#[cfg(target_os = "linux")]
mod window;

/// Aborts on any allocation inside `assert_no_alloc`.
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
