//! What tells one plugin from the other.

use nice_plug::prelude::*;

/// A plugin's name, ports and first program. Projects find it by its ids, so they must never change.
pub trait Role: Send + 'static {
    /// As hosts list it.
    const NAME: &str;
    /// One line about it.
    const DESCRIPTION: &str;
    /// The first is the default.
    const LAYOUTS: &[AudioIOLayout];

    /// Names it to a CLAP host.
    const CLAP_ID: &str;
    /// Where a CLAP host files it.
    const CLAP_FEATURES: &[ClapFeature];
    /// Names it to a VST3 host.
    const VST3_ID: [u8; 16];
    /// Where a VST3 host files it.
    const VST3_CATEGORIES: &[Vst3SubCategory];

    /// The file name and the text of what a new instance plays.
    fn example() -> (&'static str, &'static str);
}

/// Ports of at most two channels each.
pub const fn layout(inputs: u32, sidechain: &'static [NonZeroU32], outputs: u32) -> AudioIOLayout {
    let name = match (inputs, outputs) {
        (1, 2) => Some("Mono to stereo"),
        _ => None,
    };
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        aux_input_ports: sidechain,
        aux_output_ports: &[],
        names: PortNames { layout: name, ..PortNames::const_default() },
    }
}
