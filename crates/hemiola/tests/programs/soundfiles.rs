//! The `soundfile` primitive.

use std::path::Path;

use hemiola::Compiler;
use hemiola_sound::{Encoding, Writer};

use crate::interpret;

fn save(path: &Path, sample_rate: u32, channels: &[&[f32]]) {
    let mut writer = Writer::create(path, sample_rate, channels.len(), Encoding::Float32).unwrap();
    writer.write(channels[0].len(), channels).unwrap();
    writer.finish().unwrap();
}

#[test]
fn parts_have_their_length_rate_and_channels() {
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("mono.wav"), 8000, &[&[0.25, 0.5, 0.75]]);
    save(&folder.path().join("stereo.wav"), 16000, &[&[1.0, 0.5], &[-1.0, -0.5]]);
    let play = |part: i32| {
        let source = format!(
            r#"process = {part}, (+(1) ~ _) - 2 : soundfile("s [url:{{'mono.wav';'stereo.wav'}}]", 3);"#
        );
        let analysis = Compiler::new().analyse_source(folder.path().join("test.dsp"), &source).unwrap();
        assert!(analysis.warnings().is_empty() && analysis.files().len() == 2);
        interpret(&analysis, 5)
    };
    let (mono, left, right) =
        ([0.25, 0.25, 0.5, 0.75, 0.75], [1.0, 1.0, 0.5, 0.5, 0.5], [-1.0, -1.0, -0.5, -0.5, -0.5]);
    assert_eq!(play(0), [[3.0; 5], [8000.0; 5], mono, mono, mono]);
    assert_eq!(play(1), [[2.0; 5], [16000.0; 5], left, right, left]);
    assert_eq!(play(200), [[1024.0; 5], [44100.0; 5], [0.0; 5], [0.0; 5], [0.0; 5]]);
}

#[test]
fn a_file_that_is_not_sound_warns_and_plays_silence() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("text.wav"), "not a sound").unwrap();
    let source = r#"process = 0, 0 : soundfile("text.wav", 1);"#;
    let analysis = Compiler::new().analyse_source(folder.path().join("test.dsp"), source).unwrap();
    assert_eq!(analysis.warnings().iter().map(|warning| warning.code.id).collect::<Vec<_>>(), ["E0408"]);
    assert_eq!(interpret(&analysis, 1), [[1024.0], [44100.0], [0.0]]);
}

#[test]
fn a_file_that_is_cut_short_or_holds_nothing_warns() {
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("whole.wav"), 8000, &[&[0.25, 0.5]]);
    let whole = std::fs::read(folder.path().join("whole.wav")).unwrap();
    for (lost, saying, length) in [(4, "is cut short", 1.0), (8, "holds no sound", 1024.0)] {
        let compiler = Compiler::new().sound("a.wav", &whole[..whole.len() - lost]);
        let analysis =
            compiler.analyse_source("test.dsp", r#"process = 0, 0 : soundfile("a.wav", 1);"#).unwrap();
        assert!(analysis.warnings().to_string().contains(saying), "{}", analysis.warnings());
        assert_eq!(interpret(&analysis, 1)[0], [length]);
    }
}
