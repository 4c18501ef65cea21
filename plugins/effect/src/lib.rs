//! `Hemiola`, the audio effect.

use hemiola_plugin::nice_plug::prelude::*;
use hemiola_plugin::{Role, layout};

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1)];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2)];

struct Effect;

impl Role for Effect {
    const NAME: &str = "Hemiola";
    const DESCRIPTION: &str = "An effect that you write in Faust while it plays";
    const LAYOUTS: &[AudioIOLayout] =
        &[layout(2, STEREO, 2), layout(1, MONO, 1), layout(2, &[], 2), layout(1, &[], 1), layout(1, &[], 2)];

    const CLAP_ID: &str = "hemiola.effect";
    const CLAP_FEATURES: &[ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::MultiEffects, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_ID: [u8; 16] = *b"HemiolaEffect3:2";
    const VST3_CATEGORIES: &[Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Tools];

    fn example() -> (&'static str, &'static str) {
        ("echo.dsp", include_str!("echo.dsp"))
    }
}

hemiola_plugin::export!(Effect);
