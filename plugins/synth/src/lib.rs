//! `Hemiola Synth`, the instrument.

use hemiola_plugin::nice_plug::prelude::*;
use hemiola_plugin::{Role, layout};

struct Synth;

impl Role for Synth {
    const NAME: &str = "Hemiola Synth";
    const DESCRIPTION: &str = "An instrument that you write in Faust while it plays";
    const LAYOUTS: &[AudioIOLayout] = &[layout(0, &[], 2), layout(0, &[], 1)];

    const CLAP_ID: &str = "hemiola.synth";
    const CLAP_FEATURES: &[ClapFeature] =
        &[ClapFeature::Instrument, ClapFeature::Synthesizer, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_ID: [u8; 16] = *b"HemiolaSynth 3:2";
    const VST3_CATEGORIES: &[Vst3SubCategory] = &[Vst3SubCategory::Instrument, Vst3SubCategory::Synth];

    fn example() -> (&'static str, &'static str) {
        ("keys.dsp", hemiola_assets::Example::named("keys").map_or("", |example| example.text))
    }
}

hemiola_plugin::export!(Synth);
