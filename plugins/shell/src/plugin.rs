//! The plugin, as nice-plug sees it.

use std::cell::Cell;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::prelude::*;

use crate::Role;
use crate::shared::{Shared, Tender};
use crate::stage::Stage;
use crate::window::Window;

/// One instance of a plugin.
pub(crate) struct Hemiola<R> {
    _tender: Option<Tender>,
    shared: Arc<Shared>,
    stage: Stage,
    role: PhantomData<R>,
}

pub(crate) type Errand = Box<dyn FnOnce() + Send>;
pub(crate) type Runner = Arc<dyn Fn(Errand) + Send + Sync>;

/// What an entry needs of an instance.
pub(crate) struct Handles {
    pub shared: Arc<Shared>,
    /// The way to the host's main thread. With no window open, Linux has none, and the worker stands in.
    pub on_main: Runner,
    /// The way to nice-plug's background thread.
    pub on_worker: Runner,
}

thread_local! {
    /// nice-plug's wrappers make their plugin and never show it, so it leaves these here on the way.
    static NEWEST: Cell<Option<Handles>> = const { Cell::new(None) };
}

impl Handles {
    pub(crate) fn of<W>(make_wrapper: impl FnOnce() -> W) -> Option<(W, Self)> {
        let wrapper = make_wrapper();
        Some((wrapper, NEWEST.take()?))
    }
}

impl<R: Role> Default for Hemiola<R> {
    fn default() -> Self {
        let shared = Arc::new(Shared::new(R::example()));
        let stage = Stage::new(shared.bridge.clone());
        Self { _tender: Tender::start(shared.clone()).ok(), shared, stage, role: PhantomData }
    }
}

impl<R: Role> Plugin for Hemiola<R> {
    const NAME: &str = R::NAME;
    const VENDOR: &str = "Hemiola";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = R::LAYOUTS;
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    // The queue allocates when it overflows.
    const INPUT_EVENT_CAPACITY: usize = 16_384;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = Errand;

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        Box::new(|errand| errand())
    }

    fn params(&self) -> Arc<dyn Params> {
        self.shared.clone()
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Window> {
        let worker = executor.clone();
        NEWEST.set(Some(Handles {
            shared: self.shared.clone(),
            on_main: Arc::new(move |errand| executor.execute_gui(errand)),
            on_worker: Arc::new(move |errand| worker.execute_background(errand)),
        }));
        Some(Window { title: R::NAME, shared: self.shared.clone() })
    }

    fn filter_state(state: &mut PluginState) {
        crate::state::hold_back_positions(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let sample_rate = (config.sample_rate.round() as u32).max(1);
        let is_ready = self.shared.with(|session| session.prepare(sample_rate).is_ok()) == Some(true);
        self.stage.prepare(layout, config.process_mode != ProcessMode::Offline);
        context.set_latency_samples(self.stage.latency());
        is_ready
    }

    fn reset(&mut self) {
        self.stage.reset();
    }

    fn process(
        &mut self,
        main: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let sidechain = aux.inputs.first().map_or(&[][..], Buffer::as_slice_immutable);
        let transport = crate::stage::transport(context.transport());
        let events = std::iter::from_fn(|| context.next_event());
        let process = || self.stage.process(main.as_slice(), sidechain, transport, events);
        if catch_unwind(AssertUnwindSafe(process)).is_err() {
            self.stage.give_up();
            main.as_slice().iter_mut().for_each(|channel| channel.fill(0.0));
        }
        context.set_latency_samples(self.stage.latency());
        self.shared.bridge.tail().map_or(ProcessStatus::KeepAlive, ProcessStatus::Tail)
    }
}

impl<R: Role> ClapPlugin for Hemiola<R> {
    const CLAP_ID: &str = R::CLAP_ID;
    const CLAP_DESCRIPTION: Option<&str> = Some(R::DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = R::CLAP_FEATURES;
}

impl<R: Role> Vst3Plugin for Hemiola<R> {
    const VST3_CLASS_ID: [u8; 16] = R::VST3_ID;
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] = R::VST3_CATEGORIES;
}
