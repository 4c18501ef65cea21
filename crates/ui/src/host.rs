//! What the editor asks of the program around it.

use std::time::Duration;

use hemiola_engine::Parameter;
use serde::{Deserialize, Serialize};

/// Installs the Faust libraries, or tells why not. It runs on a thread of its own.
pub type Installer = fn() -> Result<(), String>;

/// The app or plugin that shows the editor. What it does not provide, the editor does not offer.
pub trait Host {
    /// Where the sound goes.
    fn sound(&self) -> Sound {
        Sound::default()
    }

    /// The devices to choose from. While their menu is open, it is asked until it answers.
    fn devices(&mut self) -> Option<Devices> {
        None
    }

    /// Uses these devices from now on.
    fn choose(&mut self, _choice: &Choice) {}

    /// Whether the host sets the tempo and starts and stops the transport.
    fn owns_transport(&self) -> bool {
        false
    }

    /// Hears of a control that the user moves. The editor sets it too.
    fn touch(&mut self, _parameter: &Parameter, _touch: Touch) {}

    /// A few characters to show beside a control.
    fn caption(&self, _parameter: &Parameter) -> Option<String> {
        None
    }

    /// How to install the Faust libraries.
    fn installer(&self) -> Option<Installer> {
        None
    }
}

/// One step of a gesture on a control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Touch {
    /// It is taken hold of.
    Begin,
    /// It has this value now.
    Set(f64),
    /// It is let go.
    End,
}

/// The state of the audio device, for the status line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sound {
    /// The output's name.
    pub device: String,
    /// Why nothing can be heard.
    pub trouble: Option<String>,
    /// How long the output's buffer lasts.
    pub buffer: Duration,
    /// How many blocks came too late.
    pub dropouts: usize,
}

/// The names of the devices that there are.
#[derive(Clone, Debug, Default)]
pub struct Devices {
    /// Audio outputs.
    pub outputs: Vec<String>,
    /// Audio inputs.
    pub inputs: Vec<String>,
    /// MIDI inputs.
    pub midi: Vec<String>,
}

/// The devices that the user wants; `None` leaves it to the host.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Choice {
    /// The audio output.
    pub output: Option<String>,
    /// The audio input.
    pub input: Option<String>,
    /// The only MIDI input to listen to.
    pub midi: Option<String>,
}
