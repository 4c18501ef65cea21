//! Uncompressed WAV. Symphonia knows it too, but refuses more channels than it has names for, and
//! loses the end of a file that was streamed or cut short.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

use crate::Error;
use crate::reader::{Decoder, Header, Opened};

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
const CHUNK_FRAMES: u64 = 1024;

struct Plain {
    data: io::Take<BufReader<Box<dyn MediaSource>>>,
    convert: fn(&[u8]) -> f32,
    sample_bytes: usize,
    frame_bytes: u64,
    cut_short: bool,
    bytes: Vec<u8>,
}

/// Opens `file` if it is a WAV file of integers or floats.
pub(crate) fn open(file: Box<dyn MediaSource>, length: u64) -> Result<Option<Opened>, Error> {
    let mut file = BufReader::new(file);
    let Some(Chunks { format, size, cut_short }) = find_data(&mut file, length) else { return Ok(None) };

    let word = |at: usize| u16::from_le_bytes([format[at], format[at + 1]]);
    let (channels, stated_frame_bytes) = (usize::from(word(2)), usize::from(word(12)));
    let sample_rate = u32::from(word(4)) | u32::from(word(6)) << 16;
    // Samples may be padded, as 24 bits are in 4 bytes, and some writers state no size for a frame.
    let padded = stated_frame_bytes.checked_div(channels).ok_or(Error::Unrecognised)?;
    let sample_bytes = padded.max(word(14).div_ceil(8).into());
    let tag = if word(0) == EXTENSIBLE { word(24) } else { word(0) };
    let Some(convert) = converter(tag, sample_bytes) else { return Ok(None) };

    let frame_bytes = (channels * sample_bytes) as u64;
    let header = Header { sample_rate, channels, frames: Some(size / frame_bytes) };
    let data = file.take(size - size % frame_bytes);
    Ok(Some((
        header,
        Box::new(Plain { data, convert, sample_bytes, frame_bytes, cut_short, bytes: Vec::new() }),
    )))
}

/// What the chunks say of the samples.
struct Chunks {
    /// The format chunk, padded with zeros.
    format: [u8; 26],
    /// The bytes of samples that are there.
    size: u64,
    cut_short: bool,
}

/// Leaves the file at its first sample.
fn find_data(file: &mut (impl Read + Seek), length: u64) -> Option<Chunks> {
    let riff: [u8; 12] = read_at(file, 0)?;
    if !matches!(&riff[..4], b"RIFF" | b"RF64" | b"BW64") || &riff[8..] != b"WAVE" {
        return None;
    }
    let (mut format, mut data, mut long_size, mut at) = (None, None, None, 12);
    while format.is_none() || data.is_none() {
        let (name, size) = chunk_at(file, at)?;
        at += 8;
        match &name {
            b"data" => data = Some((at, long_size.unwrap_or(size))),
            b"ds64" => long_size = read_at(file, at + 8).map(u64::from_le_bytes),
            b"fmt " => file.read_exact(&mut format.insert([0; 26])[..size.min(26) as usize]).ok()?,
            _ => {}
        }
        at += size;
        // Not every writer pads a chunk to an even size.
        let is_next = |(name, size): ([u8; 4], u64)| &name == b"data" || at + 8 + size <= length;
        let padding = size % 2 == 1 && !chunk_at(file, at).is_some_and(is_next);
        at += u64::from(padding);
    }
    let (start, claimed) = data?;
    let present = length.saturating_sub(start);
    // A program that writes to a pipe cannot go back, and leaves 0 or a huge number as the length.
    let streamed = match claimed {
        0 => chunk_at(file, start).is_none_or(|(_, size)| 8 + size > present),
        _ => claimed >= 0x7FFF_0000 && claimed > present,
    };
    file.seek(SeekFrom::Start(start)).ok()?;
    let size = if streamed { present } else { claimed.min(present) };
    Some(Chunks { format: format?, size, cut_short: !streamed && claimed > present })
}

/// The name and the size of the chunk that starts at a byte, if one can.
fn chunk_at(file: &mut (impl Read + Seek), at: u64) -> Option<([u8; 4], u64)> {
    let [a, b, c, d, size @ ..]: [u8; 8] = read_at(file, at)?;
    let name = [a, b, c, d];
    name.iter().all(|byte| (b' '..=b'~').contains(byte)).then(|| (name, u32::from_le_bytes(size).into()))
}

fn read_at<const N: usize>(file: &mut (impl Read + Seek), at: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
    Some(bytes)
}

fn converter(tag: u16, sample_bytes: usize) -> Option<fn(&[u8]) -> f32> {
    /// The bytes as the top of a little-endian word.
    fn top<const N: usize>(bytes: &[u8]) -> [u8; N] {
        let mut word = [0; N];
        word[N - bytes.len()..].copy_from_slice(bytes);
        word
    }
    Some(match (tag, sample_bytes) {
        (INTEGER, 1) => |bytes| (f32::from(bytes[0]) - 128.0) / 128.0,
        (INTEGER, 2..=4) => |bytes| i32::from_le_bytes(top(bytes)) as f32 / 2_147_483_648.0,
        (FLOAT, 4) => |bytes| f32::from_le_bytes(top(bytes)),
        (FLOAT, 8) => |bytes| f64::from_le_bytes(top(bytes)) as f32,
        _ => return None,
    })
}

impl Decoder for Plain {
    fn decode(&mut self, samples: &mut VecDeque<f32>) -> Result<bool, Error> {
        self.bytes.resize(self.data.limit().min(CHUNK_FRAMES * self.frame_bytes) as usize, 0);
        self.data.read_exact(&mut self.bytes)?;
        samples.extend(self.bytes.chunks_exact(self.sample_bytes).map(self.convert));
        Ok(!self.bytes.is_empty())
    }

    fn is_damaged(&self) -> bool {
        self.cut_short
    }
}
