//! The VST3 entry. It hands out nice-plug's plugin with three of its processor's calls mended.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr::{from_ref, null_mut};
use std::sync::OnceLock;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, IAudioProcessor, IAudioProcessorVtbl, ProcessData, ProcessSetup,
    kInfiniteTail, kNoTail,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactory3,
    IPluginFactory3Trait, IPluginFactoryTrait, PClassInfo, PClassInfo2, PClassInfoW, PFactoryInfo,
    kInvalidArgument, kResultOk, tresult,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use crate::{Hemiola, Role};

/// The processor's table, and the one of nice-plug's that it stands in for. A pointer to it is a pointer to
/// the first.
#[repr(C)]
pub struct Tables {
    ours: IAudioProcessorVtbl,
    inner: IAudioProcessorVtbl,
}

/// A new factory, for the host to release. `tables` must serve no other role.
pub fn factory<R: Role>(tables: &'static OnceLock<Tables>) -> *mut c_void {
    let factory = Factory::<R> { info: PluginInfo::for_plugin::<Hemiola<R>>(), tables, role: PhantomData };
    ComWrapper::new(factory).to_com_ptr::<IPluginFactory>().map_or(null_mut(), ComPtr::into_raw).cast()
}

struct Factory<R> {
    info: PluginInfo,
    tables: &'static OnceLock<Tables>,
    role: PhantomData<R>,
}

impl<R: Role> Class for Factory<R> {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Tells the host of the one class.
///
/// # Safety
///
/// `place` must be null or have room for a `T`.
unsafe fn answer<T>(index: i32, place: *mut T, info: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: it is not null, and the caller vouches for the rest.
    unsafe { place.write(info) };
    kResultOk
}

impl<R: Role> IPluginFactoryTrait for Factory<R> {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host gives room for the answer.
        unsafe { answer(0, info, self.info.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> i32 {
        1
    }

    unsafe fn getClassInfo(&self, index: i32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host gives room for the answer.
        unsafe { answer(index, info, self.info.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        made: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: the host names a class by 16 bytes.
        if unsafe { class.cast::<[u8; 16]>().as_ref() } != Some(self.info.cid) || made.is_null() {
            return kInvalidArgument;
        }
        let plugin = ComWrapper::new(Wrapper::<Hemiola<R>>::new());
        let Some(processor) = plugin.as_com_ref::<IAudioProcessor>().map(|found| found.as_ptr()) else {
            return kInvalidArgument;
        };
        // SAFETY: `plugin` keeps the object alive, and nobody else has it yet, so its table can be swapped.
        // The new one lives for ever, and passes on each call with the same object.
        unsafe {
            let inner = *(*processor).vtbl;
            let ours =
                IAudioProcessorVtbl { setupProcessing: set_up, process, getTailSamples: tail, ..inner };
            (*processor).vtbl = from_ref(self.tables.get_or_init(|| Tables { ours, inner })).cast();
            (inner.base.queryInterface)(processor.cast(), interface.cast(), made)
        }
    }
}

impl<R: Role> IPluginFactory2Trait for Factory<R> {
    unsafe fn getClassInfo2(&self, index: i32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host gives room for the answer.
        unsafe { answer(index, info, self.info.create_class_info_2()) }
    }
}

impl<R: Role> IPluginFactory3Trait for Factory<R> {
    unsafe fn getClassInfoUnicode(&self, index: i32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host gives room for the answer.
        unsafe { answer(index, info, self.info.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

/// # Safety
///
/// `this` must be alive, and its table one of [`Tables`]. That holds in each function that is reached
/// through such a table.
unsafe fn inner(this: *mut IAudioProcessor) -> &'static IAudioProcessorVtbl {
    // SAFETY: as the caller vouches.
    unsafe { &(*(*this).vtbl.cast::<Tables>()).inner }
}

/// nice-plug takes the mode from the call before, and would take a bounce for playback.
unsafe extern "system" fn set_up(this: *mut IAudioProcessor, setup: *mut ProcessSetup) -> tresult {
    // SAFETY: it passes on the host's call, which only stores the settings.
    unsafe {
        (inner(this).setupProcessing)(this, setup);
        (inner(this).setupProcessing)(this, setup)
    }
}

/// Until it has played, nice-plug says that there is no tail, and that is when hosts ask.
unsafe extern "system" fn tail(this: *mut IAudioProcessor) -> u32 {
    // SAFETY: it passes on the host's call.
    let frames = unsafe { (inner(this).getTailSamples)(this) };
    if frames == kNoTail { kInfiniteTail } else { frames }
}

/// A host may leave out a bus that is switched off, or give it null channels. nice-plug would read both.
unsafe extern "system" fn process(this: *mut IAudioProcessor, data: *mut ProcessData) -> tresult {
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
        (inner(this).process)(this, &mut data)
    }
}
