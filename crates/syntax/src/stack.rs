//! Recursion that no input can make overflow the stack, however small the thread's is.

/// Asking how much stack is left costs more than a small call, so only one level in this many does.
const LEVELS_PER_CHECK: u32 = 8;
/// More than that many levels need, in an unoptimised build too.
const RESERVE: usize = 256 << 10;
/// Pages that are never touched cost nothing, and a large segment is seldom crossed.
const SEGMENT: usize = 16 << 20;

/// Runs one level of a recursion, on a new segment of stack if this one is nearly full. `depth` counts
/// the levels from 0, and the caller bounds it.
#[inline]
pub fn with_stack<T>(depth: u32, level: impl FnOnce() -> T) -> T {
    if depth.is_multiple_of(LEVELS_PER_CHECK) && stacker::remaining_stack().is_none_or(|left| left < RESERVE)
    {
        return on_new_segment(level);
    }
    level()
}

#[cold]
#[inline(never)]
fn on_new_segment<T>(level: impl FnOnce() -> T) -> T {
    stacker::grow(SEGMENT, level)
}
