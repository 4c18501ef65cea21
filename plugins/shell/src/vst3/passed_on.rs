//! An instance's interfaces. Each call goes to nice-plug as it is, unless `=>` names the method that mends it.

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::IInfoListenerTrait;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IBStream, IPlugView, IPluginBaseTrait, TBool, TUID, tresult,
};

use super::instance::Instance;
use crate::Role;

macro_rules! pass_on {
    ($($interface:ident { $($call:ident $arguments:tt -> $answer:ty $(=> $mended:ident)?;)* })*) => {$(
        impl<R: Role> $interface for Instance<R> {
            $(pass_on!(@ $interface $call $arguments -> $answer $(=> $mended)?);)*
        }
    )*};
    (@ $interface:ident $call:ident($($name:ident: $kind:ty),*) -> $answer:ty) => {
        unsafe fn $call(&self, $($name: $kind),*) -> $answer {
            // SAFETY: the host keeps to this call's contract.
            unsafe { $interface::$call(&self.inner, $($name),*) }
        }
    };
    (@ $interface:ident $call:ident($($name:ident: $kind:ty),*) -> $answer:ty => $mended:ident) => {
        #[allow(unused_unsafe)]
        unsafe fn $call(&self, $($name: $kind),*) -> $answer {
            // SAFETY: the host keeps to this call's contract, which is also that of the method.
            unsafe { self.$mended($($name),*) }
        }
    };
}

pass_on! {
    IPluginBaseTrait {
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult => part;
    }
    IComponentTrait {
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, way: BusDirection) -> i32;
        getBusInfo(media: MediaType, way: BusDirection, index: i32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, way: BusDirection, index: i32, state: TBool) -> tresult;
        setActive(state: TBool) -> tresult;
        setState(stream: *mut IBStream) -> tresult => load;
        getState(stream: *mut IBStream) -> tresult;
    }
    IEditControllerTrait {
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> i32;
        getParameterInfo(index: i32, info: *mut ParameterInfo) -> tresult => describe;
        getParamStringByValue(id: ParamID, value: f64, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut f64) -> tresult;
        normalizedParamToPlain(id: ParamID, value: f64) -> f64;
        plainParamToNormalized(id: ParamID, value: f64) -> f64;
        getParamNormalized(id: ParamID) -> f64;
        setParamNormalized(id: ParamID, value: f64) -> tresult;
        setComponentHandler(host: *mut IComponentHandler) -> tresult => set_handler;
        createView(name: FIDString) -> *mut IPlugView => view;
    }
    IAudioProcessorTrait {
        setBusArrangements(ins: *mut u64, inputs: i32, outs: *mut u64, outputs: i32) -> tresult;
        getBusArrangement(way: BusDirection, index: i32, speakers: *mut u64) -> tresult;
        canProcessSampleSize(size: i32) -> tresult;
        getLatencySamples() -> u32;
        setupProcessing(setup: *mut ProcessSetup) -> tresult => set_up;
        setProcessing(state: TBool) -> tresult;
        process(data: *mut ProcessData) -> tresult => play;
        getTailSamples() -> u32 => tail;
    }
    IMidiMappingTrait {
        getMidiControllerAssignment(bus: i32, channel: i16, number: CtrlNumber, id: *mut ParamID) -> tresult;
    }
    INoteExpressionControllerTrait {
        getNoteExpressionCount(bus: i32, channel: i16) -> i32;
        getNoteExpressionInfo(bus: i32, channel: i16, at: i32, info: *mut NoteExpressionTypeInfo) -> tresult;
        getNoteExpressionStringByValue(
            bus: i32, channel: i16, id: u32, value: f64, text: *mut String128
        ) -> tresult;
        getNoteExpressionValueByString(
            bus: i32, channel: i16, id: u32, text: *const TChar, value: *mut f64
        ) -> tresult;
    }
    IProcessContextRequirementsTrait {
        getProcessContextRequirements() -> u32;
    }
    IUnitInfoTrait {
        getUnitCount() -> i32;
        getUnitInfo(index: i32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> i32;
        getProgramListInfo(index: i32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, index: i32, name: *mut String128) -> tresult;
        getProgramInfo(list: ProgramListID, index: i32, key: CString, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, index: i32) -> tresult;
        getProgramPitchName(list: ProgramListID, index: i32, pitch: i16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(id: UnitID) -> tresult;
        getUnitByBus(media: MediaType, way: BusDirection, bus: i32, channel: i32, id: *mut UnitID) -> tresult;
        setUnitProgramData(list: i32, index: i32, data: *mut IBStream) -> tresult;
    }
    IInfoListenerTrait {
        setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
