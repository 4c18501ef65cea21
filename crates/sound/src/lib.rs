//! Sound files: reading WAV, AIFF, FLAC, Ogg Vorbis and MP3, whole or as a stream, and writing WAV.
//!
//! Everything here allocates and does I/O, so none of it belongs on an audio thread.

mod codecs;
mod draft;
mod error;
mod reader;
mod resample;
mod wav;
mod writer;

pub use error::Error;
pub use reader::{Reader, Sound, decode, read};
pub use writer::{Encoding, Writer};
