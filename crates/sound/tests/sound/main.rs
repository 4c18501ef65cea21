//! Reading, resampling and writing. The files in `tone/` hold the first 4800 frames of [`tone`] at
//! 48 kHz, 440 Hz on the left and 660 Hz on the right, encoded by libsndfile.

use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};

use hemiola_sound::{Encoding, Error, Reader, Writer, decode, read};
use tempfile::{TempDir, tempdir};

fn tone(hertz: f64, sample_rate: u32, frames: usize) -> Vec<f32> {
    (0..frames).map(|n| (0.5 * (TAU * hertz * n as f64 / f64::from(sample_rate)).sin()) as f32).collect()
}

fn worst_difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

fn written(channels: &[Vec<f32>], sample_rate: u32, encoding: Encoding) -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("sound.wav");
    let mut writer = Writer::create(&path, sample_rate, channels.len(), encoding).unwrap();
    writer.write(channels[0].len(), channels).unwrap();
    writer.finish().unwrap();
    (folder, path)
}

#[test]
fn every_format_decodes_in_place() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sound/tone");
    for (name, tolerance) in [
        ("8-bit.wav", 0.01),
        ("u-law.wav", 0.02),
        ("16-bit.aiff", 1e-4),
        ("16-bit.flac", 1e-4),
        ("vorbis.ogg", 0.05),
        ("layer-3.mp3", 0.05),
    ] {
        let sound = read(folder.join(name)).unwrap();
        assert_eq!(
            (sound.sample_rate, sound.channels.len(), sound.channels[0].len()),
            (48_000, 2, 4800),
            "{name}"
        );
        for (channel, hertz) in sound.channels.iter().zip([440.0, 660.0]) {
            let error = worst_difference(&channel[500..4300], &tone(hertz, 48_000, 4800)[500..4300]);
            assert!(error < tolerance, "{name}: {error}");
        }
    }
}

#[test]
fn many_channels_round_trip_in_every_encoding() {
    let channels: Vec<_> = (1..=40).map(|k| tone(100.0 * f64::from(k), 44_100, 3000)).collect();
    for (encoding, tolerance) in [(Encoding::Float32, 0.0), (Encoding::Int24, 1e-7), (Encoding::Int16, 2e-5)]
    {
        let (_folder, path) = written(&channels, 44_100, encoding);
        let sound = read(path).unwrap();
        assert_eq!((sound.sample_rate, sound.channels.len()), (44_100, 40));
        assert!(sound.channels.iter().zip(&channels).all(|(a, b)| worst_difference(a, b) <= tolerance));
    }
}

#[test]
fn a_streamed_length_and_extra_chunks_lose_nothing() {
    let channels = [tone(440.0, 8000, 1501)];
    let (_folder, path) = written(&channels, 8000, Encoding::Float32);
    let original = fs::read(&path).unwrap();
    let data = original.windows(4).position(|name| name == b"data").unwrap();
    for length in [0, u32::MAX] {
        let odd_chunk = b"note\x03\0\0\0abc\0data";
        fs::write(
            &path,
            [&original[..data], odd_chunk, &length.to_le_bytes(), &original[data + 8..]].concat(),
        )
        .unwrap();
        assert_eq!(read(&path).unwrap().channels, channels);
        assert!(!Reader::open(&path).unwrap().is_damaged());
    }
}

#[test]
fn a_wav_file_may_bend_the_rules() {
    let chunk = |name: &[u8], size: u32, body: &[u8]| [name, &size.to_le_bytes(), body].concat();
    let format = |frame_bytes, bits| {
        chunk(b"fmt ", 16, &[1, 0, 1, 0, 64, 31, 0, 0, 0, 0, 0, 0, frame_bytes, 0, bits, 0])
    };
    let data = |size| chunk(b"data", size, &[0, 0, 0, 0x40]);
    let (list, long) =
        (chunk(b"LIST", 4, b"INFO"), chunk(b"ds64", 16, &[0u64, 4].map(u64::to_le_bytes).concat()));
    for (kind, chunks, expected) in [
        (b"RIFF", vec![data(4), format(2, 16)], &[0.0, 0.5][..]),
        (b"RIFF", vec![format(0, 16), chunk(b"note", 3, b"odd"), data(4), list.clone()], &[0.0, 0.5]),
        (b"RIFF", vec![format(4, 24), data(0x7FFF_0000)], &[0.5]),
        (b"RIFF", vec![format(2, 16), chunk(b"data", 0, &[]), list.clone()], &[]),
        (b"RF64", vec![long, format(4, 32), data(u32::MAX), list], &[0.5]),
    ] {
        let sound = decode([chunk(kind, 0, b"WAVE"), chunks.concat()].concat().into()).unwrap();
        assert_eq!((&sound.channels[0][..], sound.is_damaged), (expected, false), "{chunks:?}");
    }
}

#[test]
fn a_file_cut_short_gives_what_it_has_or_an_error() {
    let (_folder, path) = written(&[tone(440.0, 8000, 1000)], 8000, Encoding::Int16);
    let original = fs::read(&path).unwrap();
    fs::write(&path, &original[..original.len() - 201]).unwrap();
    let mut reader = Reader::open(&path).unwrap();
    assert_eq!(reader.read(1000, &mut [[0.0; 1000]]).unwrap(), 899);
    assert!(reader.is_damaged());

    fs::write(&path, &original[..30]).unwrap();
    assert!(matches!(read(&path), Err(Error::Unrecognised)));
    fs::write(&path, "").unwrap();
    assert!(matches!(read(&path), Err(Error::Empty)));
}

#[test]
fn resampling_keeps_pitch_length_and_timing() {
    for (from, to) in [(44_100, 48_000), (96_000, 44_100), (8000, 48_000)] {
        let (_folder, path) = written(&[tone(100.0, from, from as usize / 4)], from, Encoding::Float32);
        let mut reader = Reader::open(path).unwrap().resampled(to).unwrap();
        let (mut sound, frames) = ([vec![0.0; to as usize]], to as usize / 4);
        assert_eq!(reader.read(to as usize, &mut sound).unwrap(), frames);

        let steady = 1000..frames - 1000;
        let one_frame_late = (0.5 * TAU * 100.0 / f64::from(from.min(to))) as f32;
        let error = worst_difference(&sound[0][steady.clone()], &tone(100.0, to, frames)[steady]);
        assert!(error < 1.1 * one_frame_late, "{from} to {to}: {error}");
    }
}

#[test]
fn an_unfinished_file_leaves_the_old_one_alone() {
    let (folder, path) = written(&[vec![0.25]], 8000, Encoding::Float32);
    let mut writer = Writer::create(&path, 8000, 1, Encoding::Int16).unwrap();
    writer.write(3, &[[2.0, 1.0, f32::NAN]]).unwrap();
    assert_eq!(writer.clipped(), 2);
    drop(writer);
    assert_eq!(read(&path).unwrap().channels, [[0.25]]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_permissions_and_its_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (folder, path) = written(&[vec![0.25]], 8000, Encoding::Float32);
    let link = folder.path().join("link.wav");
    symlink(&path, &link).unwrap();
    let replace_with_mode = |mode| {
        fs::set_permissions(&path, PermissionsExt::from_mode(mode)).unwrap();
        Writer::create(&link, 44_100, 1, Encoding::Int16).and_then(Writer::finish)
    };
    assert!(replace_with_mode(0o444).is_err());
    replace_with_mode(0o640).unwrap();
    assert_eq!(
        (read(&path).unwrap().sample_rate, path.metadata().unwrap().permissions().mode() & 0o777),
        (44_100, 0o640)
    );
}
