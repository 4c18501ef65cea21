//! An engine, with what an editor needs around it: a choice of input, a recorder and a tap on the output.

mod deck;
mod feed;
mod monitor;
mod player;
mod recorder;

pub use deck::Deck;
pub(crate) use feed::{Feed, TestSignal};
pub(crate) use monitor::{FLOOR_DB, Monitor, WINDOW};
pub use player::Player;
pub(crate) use player::{Condition, Verdict};
