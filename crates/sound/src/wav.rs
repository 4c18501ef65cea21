//! Uncompressed WAV. Symphonia knows it too, but refuses more channels than it has names for, and
//! loses the end of a file that was streamed or cut short.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read, Seek};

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
    let Some((format, claimed)) = find_data(&mut file) else { return Ok(None) };

    let word = |at: usize| u16::from_le_bytes([format[at], format[at + 1]]);
    let (channels, frame_bytes) = (usize::from(word(2)), u64::from(word(12)));
    let sample_rate = u32::from(word(4)) | u32::from(word(6)) << 16;
    let sample_bytes = usize::from(word(14).div_ceil(8));
    let tag = if word(0) == EXTENSIBLE { word(24) } else { word(0) };
    let Some(convert) = converter(tag, sample_bytes) else { return Ok(None) };
    if channels == 0 || frame_bytes != (channels * sample_bytes) as u64 {
        return Err(Error::Unrecognised);
    }

    // A program that writes to a pipe cannot go back, and leaves 0 or a huge number as the length.
    let present = length.saturating_sub(file.stream_position()?);
    let streamed = claimed == 0 || claimed >= 0x7FFF_F000 && claimed > present;
    let size = if streamed { present } else { claimed.min(present) };
    let cut_short = !streamed && claimed > present;
    let header = Header { sample_rate, channels, frames: Some(size / frame_bytes) };
    let data = file.take(size - size % frame_bytes);
    Ok(Some((
        header,
        Box::new(Plain { data, convert, sample_bytes, frame_bytes, cut_short, bytes: Vec::new() }),
    )))
}

/// Reads up to the samples, and gives the format chunk, padded with zeros, and their claimed size.
fn find_data(file: &mut BufReader<Box<dyn MediaSource>>) -> Option<([u8; 26], u64)> {
    let mut riff = [0; 12];
    file.read_exact(&mut riff).ok()?;
    if &riff[..4] != b"RIFF" || &riff[8..] != b"WAVE" {
        return None;
    }
    let mut format = None;
    loop {
        let (mut name, mut size) = ([0; 4], [0; 4]);
        file.read_exact(&mut name).and_then(|()| file.read_exact(&mut size)).ok()?;
        let size = u32::from_le_bytes(size);
        let mut rest = i64::from(size) + i64::from(size % 2);
        match &name {
            b"data" => return Some((format?, size.into())),
            b"fmt " => {
                let fields = format.insert([0; 26]);
                let wanted = fields.len().min(size as usize);
                file.read_exact(&mut fields[..wanted]).ok()?;
                rest -= wanted as i64;
            }
            _ => {}
        }
        file.seek_relative(rest).ok()?;
    }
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
