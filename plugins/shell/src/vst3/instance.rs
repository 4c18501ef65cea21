//! One of nice-plug's instances, with some of its calls mended. The rest are in [`super::passed_on`].

use std::ptr::null_mut;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::IInfoListener;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{kInvalidArgument, kResultOk, tresult};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef};

use crate::plugin::{Errands, Handles};
use crate::pool::place;
use crate::shared::Shared;
use crate::{Hemiola, Role, lock};

/// How far an edit moves the parameter that stands for edits.
const EDIT_STEP: f32 = 0.001;
/// The worker can be waiting for the host, which can be waiting for us.
const PATIENCE: Duration = Duration::from_secs(2);
/// For the worker to let go of the instance, after its last task has said that it is done.
const GRACE: Duration = Duration::from_millis(2);

pub(super) struct Instance<R: Role> {
    pub inner: Wrapper<Hemiola<R>>,
    errands: Errands,
    herald: Arc<Herald>,
}

impl<R: Role> Class for Instance<R> {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IMidiMapping,
        INoteExpressionController,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

/// Tells the host of changes, with or without a window.
struct Herald {
    shared: Arc<Shared>,
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// Of each slot, then of the parameter that stands for edits.
    ids: Vec<ParamID>,
}

impl Herald {
    fn announce(&self, is_edited: bool) {
        let Some(host) = lock(&self.host).clone() else { return };
        let pool = &self.shared.bridge.pool;
        let moved = self.shared.with(|session| std::mem::take(&mut session.slots.moved)).unwrap_or_default();
        let mut moves: Vec<_> = moved.into_iter().map(|slot| (slot, pool.position(slot))).collect();
        if is_edited {
            let position = (pool.edits.value() + EDIT_STEP).fract();
            place(&pool.edits, position);
            moves.push((pool.slots.len(), position));
        }
        // SAFETY: we hold a reference to the handler, and the ids are those that the host was given.
        unsafe {
            for (index, position) in moves {
                host.beginEdit(self.ids[index]);
                host.performEdit(self.ids[index], position.into());
                host.endEdit(self.ids[index]);
            }
            if is_edited && let Some(host) = host.cast::<IComponentHandler2>() {
                host.setDirty(1);
            }
        }
    }
}

impl<R: Role> Instance<R> {
    pub(super) fn new() -> Option<Self> {
        let (inner, Handles { shared, errands }) = Handles::of(Wrapper::<Hemiola<R>>::new)?;
        // SAFETY: the description is plain numbers, and there is room for it.
        let id = |(index, _)| unsafe {
            let mut info = std::mem::zeroed::<ParameterInfo>();
            inner.getParameterInfo(index, &mut info);
            info.id
        };
        let ids = (0..).zip(shared.bridge.pool.by_id()).map(id).collect();
        Some(Self { inner, errands, herald: Arc::new(Herald { shared, host: Mutex::default(), ids }) })
    }

    /// `host` must be null or alive.
    pub(super) unsafe fn set_handler(&self, host: *mut IComponentHandler) -> tresult {
        // SAFETY: as the caller vouches.
        *lock(&self.herald.host) = unsafe { ComRef::from_raw(host) }.map(|host| host.to_com_ptr());
        let (herald, on_main) = (self.herald.clone(), self.errands.on_main.clone());
        self.herald.shared.listen(Some(Box::new(move |news| {
            let herald = herald.clone();
            on_main(Box::new(move || herald.announce(news.is_edited)));
        })));
        // SAFETY: as the caller vouches.
        unsafe { self.inner.setComponentHandler(host) }
    }

    /// The host has to be told of nothing more, and may soon be gone.
    pub(super) fn part(&self) -> tresult {
        self.herald.shared.listen(None);
        *lock(&self.herald.host) = None;
        kResultOk
    }

    /// VST3 makes a parameter of each MIDI controller on each channel. Hosts hide those that have JUCE's
    /// names, where some would otherwise probe all 2,080.
    pub(super) unsafe fn describe(&self, index: i32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the host gives null, which is refused, or room for the answer.
        unsafe {
            let outcome = self.inner.getParameterInfo(index, info);
            if outcome == kResultOk
                && let Some(number) = (index as usize).checked_sub(self.herald.ids.len())
            {
                let each = ControllerNumbers_::kCountCtrlNumber as usize;
                let name = format!("MIDI CC {}|{}", number / each, number % each);
                let mut letters = name.encode_utf16();
                (*info).title = std::array::from_fn(|_| letters.next().unwrap_or(0));
                (*info).shortTitle = (*info).title;
            }
            outcome
        }
    }

    /// nice-plug takes the mode from the call before, and would take a bounce for playback.
    pub(super) unsafe fn set_up(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: it passes on the host's call, which only stores the settings.
        unsafe {
            self.inner.setupProcessing(setup);
            self.inner.setupProcessing(setup)
        }
    }

    /// Until it has played, nice-plug says that there is no tail, and that is when hosts ask.
    pub(super) fn tail(&self) -> u32 {
        self.herald.shared.bridge.tail().unwrap_or(kInfiniteTail)
    }

    /// A host may leave out a bus that is switched off, or give it null channels. nice-plug would read both.
    pub(super) unsafe fn play(&self, data: *mut ProcessData) -> tresult {
        const SILENT: AudioBusBuffers = AudioBusBuffers {
            numChannels: 0,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: null_mut() },
        };
        // SAFETY: the host gives `numInputs` buses, each with null or `numChannels` pointers to 32-bit samples,
        // the only kind that nice-plug accepts. The copies outlive the call that is passed on.
        unsafe {
            let Some(mut data) = data.as_ref().copied() else { return kInvalidArgument };
            let mut inputs = [SILENT; 2];
            if !data.inputs.is_null() {
                for (index, input) in inputs.iter_mut().enumerate().take(data.numInputs.max(0) as usize) {
                    let bus = *data.inputs.add(index);
                    let (channels, count) = (bus.__field0.channelBuffers32, bus.numChannels.max(0) as usize);
                    if !channels.is_null() && (0..count).all(|channel| !(*channels.add(channel)).is_null()) {
                        *input = bus;
                    }
                }
                data.inputs = inputs.as_mut_ptr();
            }
            self.inner.process(&mut data)
        }
    }
}

/// nice-plug's worker serves all instances. It stops if it meets a task of one that is gone, and the last
/// instance to go then panics in the host. So none goes until the worker has come to its last task.
impl<R: Role> Drop for Instance<R> {
    fn drop(&mut self) {
        self.part();
        let (done, is_done) = mpsc::channel();
        (self.errands.on_worker)(Box::new(move || _ = done.send(())));
        _ = is_done.recv_timeout(PATIENCE);
        std::thread::sleep(GRACE);
    }
}
