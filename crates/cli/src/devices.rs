//! `hemiola devices`, and finding the device that the user means.

use anyhow::{Context, Result};
use clap::Args;
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, Host, SupportedStreamConfig, SupportedStreamConfigRange};

use crate::terminal::{count, print, table};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Only name the output that `run` would use, and fail if there is none
    #[arg(long)]
    probe: bool,
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    let _hush = hush();
    if arguments.probe {
        return print(format_args!("{}\n", id(&find(Direction::Output, None)?)));
    }
    let mut sections = Vec::new();
    for (heading, direction) in [("audio outputs", Direction::Output), ("audio inputs", Direction::Input)] {
        let default = find(direction, None).ok().map(|device| id(&device));
        let row = |device: Device| {
            let usual = direction.usual(&device).ok()?;
            let shape = format!("{}, {} Hz", count(usual.channels().into(), "channel"), usual.sample_rate());
            let mark = if Some(id(&device)) == default { "(default)" } else { "" };
            Some(vec![id(&device), name(&device), shape, mark.into()])
        };
        sections
            .push((heading, hosts().iter().flat_map(|host| direction.all(host)).filter_map(row).collect()));
    }
    sections.push((
        "MIDI inputs",
        crate::run::midi_ports().into_iter().map(|name| vec![name]).collect::<Vec<_>>(),
    ));
    for (heading, rows) in sections {
        print(format_args!(
            "{heading}\n{}",
            if rows.is_empty() { "  none\n".into() } else { table(2, rows) }
        ))?;
    }
    Ok(())
}

/// The ids of the devices that can be opened now.
#[cfg(feature = "app")]
pub(crate) fn usable(direction: Direction) -> Vec<String> {
    let devices: Vec<Device> = hosts().iter().flat_map(|host| direction.all(host)).collect();
    devices.iter().filter(|device| direction.usual(device).is_ok()).map(id).collect()
}

/// Keeps ALSA from printing a page about each device that is not there, for as long as the result lives.
pub(crate) fn hush() -> impl Sized {
    #[cfg(target_os = "linux")]
    alsa::Output::local_error_handler()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
}

impl Direction {
    fn all(self, host: &Host) -> Vec<Device> {
        let devices = if self == Self::Input { host.input_devices() } else { host.output_devices() };
        devices.into_iter().flatten().collect()
    }

    fn default(self, host: &Host) -> Option<Device> {
        if self == Self::Input { host.default_input_device() } else { host.default_output_device() }
    }

    pub(crate) fn usual(self, device: &Device) -> Result<SupportedStreamConfig, cpal::Error> {
        if self == Self::Input { device.default_input_config() } else { device.default_output_config() }
    }

    pub(crate) fn supported(self, device: &Device) -> Result<Vec<SupportedStreamConfigRange>, cpal::Error> {
        Ok(match self {
            Self::Input => device.supported_input_configs()?.collect(),
            Self::Output => device.supported_output_configs()?.collect(),
        })
    }
}

/// A running JACK server comes first: it holds the hardware.
fn hosts() -> Vec<Host> {
    let mut ids = cpal::available_hosts();
    ids.sort_by_key(|id| id.name() != "JACK");
    ids.into_iter().filter_map(|id| cpal::host_from_id(id).ok()).collect()
}

/// Such as `alsa:default` or `jack:output`.
pub(crate) fn id(device: &Device) -> String {
    device.id().map(|id| id.to_string()).unwrap_or_default()
}

fn name(device: &Device) -> String {
    device.description().map(|description| description.name().to_owned()).unwrap_or_default()
}

/// A device that works, by its id, its host (`jack`, `alsa`) or a part of its name; else the default.
pub(crate) fn find(direction: Direction, wanted: Option<&str>) -> Result<Device> {
    let (hosts, lower) = (hosts(), wanted.map(str::to_lowercase));
    let is_named =
        |host: &&Host| lower.as_ref().is_none_or(|lower| host.id().name().to_lowercase() == *lower);
    let defaults = hosts.iter().filter(is_named).filter_map(|host| direction.default(host));
    let by_id = wanted.and_then(|wanted| wanted.parse::<cpal::DeviceId>().ok());
    let by_id = hosts
        .iter()
        .filter_map(|host| host.device_by_id(by_id.as_ref().filter(|id| id.host() == host.id())?));
    let by_name = lower.iter().flat_map(|lower| {
        let all = hosts.iter().flat_map(|host| direction.all(host));
        all.filter(move |device| name(device).to_lowercase().contains(lower))
    });
    let device = defaults.chain(by_id).chain(by_name).find(|device| direction.usual(device).is_ok());
    let side = if direction == Direction::Input { "input" } else { "output" };
    let device = device.with_context(|| match wanted {
        Some(wanted) => format!("no audio {side} matches `{wanted}`; `hemiola devices` lists them"),
        None => format!("there is no audio {side} device"),
    })?;
    Ok(with_our_name(device, direction))
}

/// cpal names a JACK client after the process id, which no patchbay could remember.
#[cfg(target_os = "linux")]
fn with_our_name(device: Device, direction: Direction) -> Device {
    type Jack = <cpal::platform::JackHost as HostTrait>::Device;
    if !is_jack(&device) {
        return device;
    }
    let open =
        if direction == Direction::Input { Jack::default_input_device } else { Jack::default_output_device };
    let (connect_ports, start_server) = (true, false);
    open("hemiola", connect_ports, start_server).map_or(device, Device::from)
}

#[cfg(not(target_os = "linux"))]
fn with_our_name(device: Device, _: Direction) -> Device {
    device
}

pub(crate) fn is_jack(device: &Device) -> bool {
    device.id().is_ok_and(|id| id.host().name() == "JACK")
}
