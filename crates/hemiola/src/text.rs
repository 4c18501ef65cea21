//! Source files as people save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use hemiola_eval::LONGEST_SOURCE;

/// Reads a source file in UTF-8, UTF-16 or Latin-1. The text has no byte-order mark, and its lines end in `\n`.
pub fn read_source(path: impl AsRef<Path>) -> io::Result<String> {
    let file = File::open(path)?;
    let most = LONGEST_SOURCE as u64;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(most) as usize);
    file.take(most + 1).read_to_end(&mut bytes)?;
    if bytes.len() > LONGEST_SOURCE {
        let message = format!("it is longer than the limit of {} MiB", most >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    Ok(normalise(decode(bytes)))
}

fn decode(bytes: Vec<u8>) -> String {
    // Without a mark, UTF-16 shows in the zero bytes of the first characters, which are nearly always ASCII.
    let unit: fn([u8; 2]) -> u16 = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => u16::from_be_bytes,
        _ => return String::from_utf8(bytes).unwrap_or_else(|error| with_latin_1(error.as_bytes())),
    };
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Takes each byte that is not part of a UTF-8 character as Latin-1, since old files mix the two.
fn with_latin_1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| match byte {
            // Windows has its curly quotes where Latin-1 has control codes.
            0x91..=0x94 => ['‘', '’', '“', '”'][usize::from(byte - 0x91)],
            _ => char::from(byte),
        }));
    }
    text
}

/// Drops a byte-order mark, and ends each line with `\n`.
pub(crate) fn normalise(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}
