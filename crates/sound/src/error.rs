//! What can go wrong with a sound file.

use std::io;

/// Why a file cannot be read or written. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file has no bytes.
    #[error("the file is empty")]
    Empty,
    /// The file is of another kind, or ends within its header.
    #[error("this is not a WAV, AIFF, FLAC, Ogg Vorbis or MP3 file, or it is cut short or damaged")]
    Unrecognised,
    /// The file is of a known kind, but its sound cannot be decoded.
    #[error("the sound cannot be decoded: {0}")]
    Undecodable(String),
    /// The sound would not fit in memory.
    #[error("the sound passes the limit of {0} samples")]
    TooLong(usize),
    /// What comes through a pipe would not fit in memory.
    #[error("it is not a regular file, and passes the limit of {0} MiB for those")]
    LongStream(u64),
    /// The rates are too far apart.
    #[error("{from} Hz cannot be resampled to {to} Hz")]
    Unresamplable {
        /// The file's rate.
        from: u32,
        /// The rate asked for.
        to: u32,
    },
    /// The sound is beyond what the WAV format can describe.
    #[error("a WAV file cannot hold {0}")]
    BeyondWav(&'static str),
}
