//! Every kind of file that Symphonia decodes.

use std::collections::VecDeque;
use std::io::ErrorKind;

use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error as Fault;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::default::{get_codecs, get_probe};

use crate::Error;
use crate::reader::{Decoder, Header, Opened};

struct Track {
    container: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    id: u32,
    channels: usize,
    /// The frames that the header promises and that have not come yet.
    owed: u64,
    damaged: bool,
    packet: Vec<f32>,
}

pub(crate) fn open(file: Box<dyn MediaSource>) -> Result<Opened, Error> {
    let stream = MediaSourceStream::new(file, Default::default());
    let container = get_probe()
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(|_| Error::Unrecognised)?;
    let track = container.default_track(TrackType::Audio).ok_or(Error::Unrecognised)?;
    let parameters = track.codec_params.as_ref().and_then(|p| p.audio()).ok_or(Error::Unrecognised)?;
    let codec = get_codecs().make_audio_decoder(parameters, &Default::default()).map_err(undecodable)?;
    let header = Header {
        sample_rate: parameters.sample_rate.unwrap_or(0),
        channels: parameters.channels.as_ref().map_or(0, |channels| channels.count()),
        frames: track.num_frames,
    };
    let (id, channels, owed) = (track.id, header.channels, header.frames.unwrap_or(0));
    Ok((header, Box::new(Track { container, codec, id, channels, owed, damaged: false, packet: Vec::new() })))
}

fn undecodable(fault: Fault) -> Error {
    match fault {
        Fault::IoError(error) => Error::Io(error),
        other => Error::Undecodable(other.to_string()),
    }
}

impl Decoder for Track {
    fn decode(&mut self, samples: &mut VecDeque<f32>) -> Result<bool, Error> {
        let packet = match self.container.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => {
                // Without a header of its own, an MP3 file's length is only an estimate.
                const SLACK: u64 = 4 * 1152;
                self.damaged |= self.owed > SLACK;
                return Ok(false);
            }
            Err(Fault::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                self.damaged = true;
                return Ok(false);
            }
            Err(fault) => return Err(undecodable(fault)),
        };
        if packet.track_id != self.id {
            return Ok(true);
        }
        match self.codec.decode(&packet) {
            Ok(sound) if sound.num_planes() == self.channels => {
                self.owed = self.owed.saturating_sub(sound.frames() as u64);
                sound.copy_to_vec_interleaved(&mut self.packet);
                samples.extend(&self.packet);
            }
            Ok(_) | Err(Fault::DecodeError(_) | Fault::IoError(_)) => self.damaged = true,
            Err(fault) => return Err(undecodable(fault)),
        }
        Ok(true)
    }

    fn is_damaged(&self) -> bool {
        self.damaged
    }
}
