//! A small host, with one plugin on one track.

use std::env::{self, consts};
use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant, SystemTime};

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{ParamValueEvent, TransportEvent};
use clack_host::prelude::*;
use serde_json::{Value, json};

pub(crate) const PATIENCE: Duration = Duration::from_secs(120);
const LONGEST_BLOCK: usize = 8192;

pub(crate) type Channels = Vec<Vec<f32>>;

/// What the plugin has asked for.
#[derive(Default)]
pub(crate) struct Requests {
    callback: AtomicBool,
    pub restarts: AtomicUsize,
    pub dirty: AtomicUsize,
    /// Of the window, as last asked for.
    pub width: AtomicUsize,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restarts.fetch_add(1, SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, SeqCst);
    }
}

impl HostGuiImpl for Requests {
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        self.width.store(size.width as usize, SeqCst);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn resize_hints_changed(&self) {}

    fn closed(&self, _: bool) {}
}

pub(crate) struct MainThread<'a>(&'a Requests);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.0.dirty.fetch_add(1, SeqCst);
    }
}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {}
}

pub(crate) struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostState>().register::<HostLatency>().register::<HostGui>();
    }
}

/// The folder that Cargo has built the tests and the plugins into.
pub(crate) fn built() -> PathBuf {
    env::current_exe().unwrap().parent().unwrap().to_owned()
}

fn library(name: &str) -> PluginEntry {
    let path = built().join(format!("{}{name}{}", consts::DLL_PREFIX, consts::DLL_SUFFIX));
    // SAFETY: it is one of our plugins.
    unsafe { PluginEntry::load(path.as_os_str()) }.unwrap()
}

/// So that the next save has another time, however soon it comes and however coarse the clock is.
pub(crate) fn write_earlier(path: &Path, text: &str) {
    std::fs::write(path, text).unwrap();
    let file = std::fs::File::options().write(true).open(path).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(60)).unwrap();
}

/// A state that holds nothing but a program.
pub(crate) fn state_of(path: &Path, text: &str) -> Vec<u8> {
    let draft = json!({"path": path, "text": text, "is_file": path.is_file(), "is_edited": false, "is_attempted": false});
    let program = json!({"path": path, "text": text, "imports": {}, "folders": []});
    pack(&json!({}), &json!({"version": 1, "draft": draft, "program": program, "values": {}, "slots": []}))
}

pub(crate) fn pack(params: &Value, project: &Value) -> Vec<u8> {
    let state = json!({"params": params, "fields": {"project": project.to_string()}}).to_string();
    [&(state.len() as u64).to_le_bytes(), state.as_bytes()].concat()
}

/// The parameters and the project of a state.
pub(crate) fn unpack(state: &[u8]) -> (Value, Value) {
    let state: Value = serde_json::from_slice(&state[8..]).unwrap();
    (state["params"].clone(), serde_json::from_str(state["fields"]["project"].as_str().unwrap()).unwrap())
}

pub(crate) fn noise(channels: usize, frames: usize) -> Channels {
    let sample =
        |index: usize| ((index as u32).wrapping_mul(0x9E37_79B9) >> 8) as f32 / (1 << 23) as f32 - 1.0;
    (0..channels)
        .map(|channel| (0..frames).map(|frame| sample(frame * frame + channel * 7919)).collect())
        .collect()
}

/// What the audio thread has of a track.
pub(crate) struct Audio {
    processor: StartedPluginAudioProcessor<Host>,
    /// The channels of each input port, and of the output.
    ports: (Vec<usize>, usize),
    pub transport: Option<TransportEvent>,
}

impl Audio {
    /// Inputs that are not given are silent. This fails on an allocation only if the plugin is linked in.
    pub(crate) fn process(&mut self, frames: usize, inputs: &[Vec<f32>], events: &EventBuffer) -> Channels {
        let mut given = inputs.iter().cloned().chain(std::iter::repeat(vec![0.0; frames]));
        let mut ports: Vec<Channels> =
            self.ports.0.iter().map(|&channels| given.by_ref().take(channels).collect()).collect();
        let mut outputs = vec![vec![f32::NAN; frames]; self.ports.1];
        let (mut input_ports, mut output_ports) =
            (AudioPorts::with_capacity(4, 2), AudioPorts::with_capacity(2, 1));
        let inputs = input_ports.with_input_buffers(ports.iter_mut().map(|port| AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_input_only(port.iter_mut().map(InputChannel::variable)),
        }));
        let channels = AudioPortBufferType::f32_output_only(outputs.iter_mut().map(Vec::as_mut_slice));
        let mut sound = output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let (events, mut replies, transport) =
            (events.as_input(), OutputEvents::void(), self.transport.as_ref());
        let process = || self.processor.process(&inputs, &mut sound, &events, &mut replies, None, transport);
        assert_no_alloc::assert_no_alloc(process).unwrap();
        outputs
    }
}

pub(crate) struct Track {
    audio: Option<Audio>,
    pub instance: PluginInstance<Host>,
    ports: (Vec<usize>, usize),
}

impl Track {
    pub(crate) fn new(entry: &PluginEntry, id: &CStr, inputs: &[usize]) -> Self {
        let info = HostInfo::new("Tests", "Hemiola", "", "1").unwrap();
        let instance = PluginInstance::<Host>::new(
            |()| Requests::default(),
            |requests| MainThread(requests),
            entry,
            id,
            &info,
        );
        let mut track = Self { audio: None, instance: instance.unwrap(), ports: (inputs.to_vec(), 2) };
        // So that a busy machine is not taken for a program that is too slow.
        track.set_mode(RenderMode::Offline);
        track
    }

    pub(crate) fn effect() -> Self {
        Self::new(&library("hemiola_effect"), c"hemiola.effect", &[2, 2])
    }

    pub(crate) fn synth() -> Self {
        Self::new(&library("hemiola_synth"), c"hemiola.synth", &[])
    }

    pub(crate) fn playing(self, text: &str) -> Self {
        self.loaded(&state_of(Path::new("test.dsp"), text))
    }

    /// Writes the file, and plays it.
    pub(crate) fn following(self, path: &Path, text: &str) -> Self {
        write_earlier(path, text);
        self.loaded(&state_of(path, text))
    }

    pub(crate) fn loaded(mut self, state: &[u8]) -> Self {
        assert!(self.load(state));
        self.activate(48_000);
        self
    }

    /// With a mono sidechain.
    pub(crate) fn mono(mut self) -> Self {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginAudioPortsConfig>().unwrap().select(&plugin, ClapId::new(1)).unwrap();
        self.ports = (vec![1, 1], 1);
        self
    }

    pub(crate) fn set_mode(&mut self, mode: RenderMode) {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, mode).unwrap();
    }

    pub(crate) fn activate(&mut self, sample_rate: u32) {
        self.deactivate();
        let (sample_rate, max_frames_count) = (sample_rate.into(), LONGEST_BLOCK as u32);
        let configuration = PluginAudioConfiguration { sample_rate, min_frames_count: 1, max_frames_count };
        let processor = self.instance.activate(|_, _| (), configuration).unwrap().start_processing().unwrap();
        self.audio = Some(Audio { processor, ports: self.ports.clone(), transport: None });
    }

    pub(crate) fn deactivate(&mut self) {
        if let Some(audio) = self.audio.take() {
            self.instance.deactivate(audio.processor.stop_processing());
        }
    }

    pub(crate) fn audio(&mut self) -> &mut Audio {
        self.audio.as_mut().unwrap()
    }

    pub(crate) fn play(&mut self, inputs: &[Vec<f32>]) -> Channels {
        self.audio().process(inputs[0].len(), inputs, &EventBuffer::new())
    }

    pub(crate) fn perform(&mut self, frames: usize, events: &[&UnknownEvent]) -> Channels {
        let mut buffer = EventBuffer::new();
        events.iter().for_each(|&event| buffer.push(event));
        self.audio().process(frames, &[], &buffer)
    }

    /// The next frame of each output.
    pub(crate) fn frame(&mut self) -> Vec<f32> {
        self.perform(1, &[]).concat()
    }

    /// Answers the plugin's requests until something is so.
    pub(crate) fn until(&mut self, what: &str, mut is_so: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_so(self) {
            assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
            std::thread::sleep(Duration::from_millis(5));
            if self.instance.access_shared_handler(|requests| requests.callback.swap(false, SeqCst)) {
                self.instance.call_on_main_thread_callback();
            }
        }
    }

    /// Saves the file that it follows, and waits until that has compiled. No audio runs meanwhile.
    pub(crate) fn edit(&mut self, path: &Path, text: &str) {
        std::fs::write(path, text).unwrap();
        self.until("the edit compiles", |track| track.project()["program"]["text"] == text);
    }

    pub(crate) fn count(&self, which: fn(&Requests) -> &AtomicUsize) -> usize {
        self.instance.access_shared_handler(|requests| which(requests).load(SeqCst))
    }

    pub(crate) fn load(&mut self, mut state: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut state).is_ok()
    }

    pub(crate) fn save(&mut self) -> Vec<u8> {
        let (plugin, mut state) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut state).unwrap();
        state
    }

    pub(crate) fn project(&mut self) -> Value {
        unpack(&self.save()).1
    }

    pub(crate) fn latency(&mut self) -> u32 {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin)
    }

    pub(crate) fn tail(&mut self) -> TailLength {
        let tail = self.instance.plugin_handle().get_extension::<PluginTail>().unwrap();
        tail.get(&self.audio().processor.plugin_handle())
    }

    /// Slots count from 1.
    fn slot(&mut self, slot: u32) -> (PluginParams, ClapId) {
        let plugin = self.instance.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        (params, params.get_info(&plugin, slot - 1, &mut ParamInfoBuffer::new()).unwrap().id)
    }

    pub(crate) fn automation(&mut self, frame: u32, slot: u32, position: f64) -> ParamValueEvent {
        ParamValueEvent::new(frame, self.slot(slot).1, Pckn::match_all(), position)
    }

    pub(crate) fn set(&mut self, slot: u32, position: f64) {
        let event = self.automation(0, slot, position);
        self.perform(1, &[event.as_ref()]);
    }

    /// What the host shows as a slot's value.
    pub(crate) fn text(&mut self, slot: u32) -> String {
        let ((params, id), plugin) = (self.slot(slot), self.instance.plugin_handle());
        let (position, mut buffer) = (params.get_value(&plugin, id).unwrap(), [0; 256]);
        String::from_utf8(params.value_to_text(&plugin, id, position, &mut buffer).unwrap().to_vec()).unwrap()
    }

    pub(crate) fn parse(&mut self, slot: u32, text: &str) -> Option<f64> {
        let (params, id) = self.slot(slot);
        params.text_to_value(&self.instance.plugin_handle(), id, &CString::new(text).unwrap())
    }
}

impl Drop for Track {
    fn drop(&mut self) {
        self.deactivate();
    }
}
