//! The engine, driven by hand. Every block is processed under an allocation trap.

mod controls;
mod notes;
mod osc;
mod reloads;
mod safety;
mod stage;
mod timing;
mod watching;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
