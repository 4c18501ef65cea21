//! The editor, driven as a person would, and listened to.

mod code;
mod controls;
mod files;
mod panes;
mod playing;
mod stage;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
