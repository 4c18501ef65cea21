//! The system's clipboard. eframe's own would bring in all of Wayland's client libraries.

use eframe::egui::{Context, Event, FullOutput, OutputCommand, Plugin, RawInput};

/// eframe reports a paste only if its private clipboard holds something, so it always holds this.
const PLACEHOLDER: &str = " ";

pub(super) struct Clipboard {
    system: arboard::Clipboard,
    is_primed: bool,
}

impl Clipboard {
    pub(super) fn open() -> Option<Self> {
        Some(Self { system: arboard::Clipboard::new().ok()?, is_primed: false })
    }
}

impl Plugin for Clipboard {
    fn debug_name(&self) -> &'static str {
        "clipboard"
    }

    fn input_hook(&mut self, _: &Context, input: &mut RawInput) {
        input.events.retain_mut(|event| match event {
            Event::Paste(text) => self.system.get_text().map(|found| *text = found).is_ok(),
            _ => true,
        });
    }

    fn output_hook(&mut self, _: &Context, output: &mut FullOutput) {
        let commands = &mut output.platform_output.commands;
        commands.retain(|command| match command {
            OutputCommand::CopyText(text) => self.system.set_text(text).is_err(),
            _ => true,
        });
        if !std::mem::replace(&mut self.is_primed, true) {
            commands.push(OutputCommand::CopyText(PLACEHOLDER.into()));
        }
    }
}
