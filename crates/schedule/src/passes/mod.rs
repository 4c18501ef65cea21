//! Rewrites of the flow graph, in the order in which they run.

mod fuse;
mod lanes;
mod lookahead;
mod regroup;

pub(crate) use fuse::fuse;
pub(crate) use lanes::pack_lanes;
pub(crate) use lookahead::look_ahead;
pub(crate) use regroup::regroup;
