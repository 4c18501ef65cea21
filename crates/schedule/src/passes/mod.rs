//! Rewrites of the flow graph.

mod collapse;
mod fuse;
mod lanes;
mod linear;
mod lookahead;
mod mix;
mod regroup;

pub(crate) use collapse::collapse;
pub(crate) use fuse::fuse;
pub(crate) use lanes::pack_lanes;
pub(crate) use lookahead::look_ahead;
pub(crate) use mix::mix;
pub(crate) use regroup::regroup;
