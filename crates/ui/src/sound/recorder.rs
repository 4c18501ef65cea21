//! Writing the output to a WAV file, off the audio thread.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use hemiola_sound::{Encoding, Error, Writer};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::task::Task;

/// How long the disk may stall before sound is lost.
const SPARE_SECONDS: usize = 8;
const NAP: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Counts {
    written: AtomicU64,
    lost: AtomicU64,
}

/// The audio thread's end.
pub(super) struct Tape {
    samples: Producer<f32>,
    counts: Arc<Counts>,
}

impl Tape {
    pub(super) fn write(&mut self, frames: usize, channels: &mut [impl AsMut<[f32]>]) {
        let width = channels.len();
        let count = match self.samples.write_chunk_uninit(frames * width) {
            Ok(room) => {
                room.fill_from_iter((0..frames * width).map(|at| channels[at % width].as_mut()[at / width]));
                &self.counts.written
            }
            Err(_) => &self.counts.lost,
        };
        count.fetch_add(frames as u64, Ordering::Relaxed);
    }
}

/// Dropping it completes the file.
pub(super) struct Recorder {
    /// Ends with what to tell the user.
    pub task: Option<Task<Result<String, String>>>,
    counts: Arc<Counts>,
    sample_rate: u32,
}

impl Recorder {
    pub(super) fn start(path: PathBuf, sample_rate: u32, channels: usize) -> Result<(Self, Tape), String> {
        let writer = Writer::create(&path, sample_rate, channels, Encoding::Float32)
            .map_err(|error| format!("Cannot record to {}: {error}", path.display()))?;
        let (samples, ring) = RingBuffer::new(SPARE_SECONDS * sample_rate as usize * channels);
        let counts = Arc::<Counts>::default();
        let tape = Tape { samples, counts: counts.clone() };
        let seen = counts.clone();
        let task = Task::start(move |stop| {
            let path = path.display();
            match (drain(writer, ring, channels, &stop), seen.lost.load(Ordering::Relaxed)) {
                (Ok(()), 0) => Ok(format!("Recorded {path}")),
                (Ok(()), lost) => {
                    Err(format!("Recorded {path}, but the disk was too slow for {lost} frames"))
                }
                (Err(error), _) => Err(format!("The recording to {path} ended: {error}")),
            }
        });
        Ok((Self { task: Some(task), counts, sample_rate }, tape))
    }

    pub(super) fn seconds(&self) -> u64 {
        self.counts.written.load(Ordering::Relaxed) / u64::from(self.sample_rate)
    }
}

fn drain(mut writer: Writer, mut ring: Consumer<f32>, width: usize, stop: &AtomicBool) -> Result<(), Error> {
    let mut channels = vec![Vec::new(); width];
    loop {
        let is_last = stop.load(Ordering::SeqCst);
        let frames = ring.slots() / width;
        channels.iter_mut().for_each(Vec::clear);
        (0..frames * width).for_each(|at| channels[at % width].extend(ring.pop()));
        let written = writer.write(frames, &channels);
        if is_last || written.is_err() {
            // What was written before a failure is worth keeping.
            return written.and(writer.finish());
        }
        thread::sleep(NAP);
    }
}
