//! What only a VST3 host does. Sound and state are tested in pedalboard.

use std::ffi::c_void;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::mpsc::{self, Sender};
use std::{env, fs, thread};

use hemiola_plugin::nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use hemiola_plugin::nice_plug::wrapper::vst3::vst3::Steinberg::*;
use hemiola_plugin::nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};
use serde_json::json;

use crate::host::{PATIENCE, pack, state_of};
use crate::instances::is_alone_with;

/// A new effect, and the id of its first slot.
fn effect() -> (ComPtr<IEditController>, ParamID) {
    // SAFETY: each call has room for its answer, and each pointer has the interface that was asked for.
    unsafe {
        let factory = ComPtr::<IPluginFactory>::from_raw(hemiola_effect::vst3_factory().cast()).unwrap();
        let (mut class, mut slot, mut made) = (std::mem::zeroed(), std::mem::zeroed(), null_mut());
        factory.getClassInfo(0, &mut class);
        factory.createInstance(class.cid.as_ptr(), IEditController_iid.as_ptr(), &mut made);
        let effect = ComPtr::<IEditController>::from_raw(made.cast()).unwrap();
        effect.getParameterInfo(0, &mut slot);
        (effect, slot.id)
    }
}

#[derive(Debug, PartialEq)]
enum Heard {
    Edit(ParamID, f64),
    Dirty,
}

struct Handler(Sender<Heard>);

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

macro_rules! agree_to {
    ($($call:ident($($kind:ty)?)),*) => {$(
        unsafe fn $call(&self, $(_: $kind)?) -> tresult {
            kResultOk
        }
    )*};
}

impl IComponentHandlerTrait for Handler {
    agree_to!(beginEdit(ParamID), endEdit(ParamID), restartComponent(i32));

    unsafe fn performEdit(&self, id: ParamID, value: f64) -> tresult {
        _ = self.0.send(Heard::Edit(id, value));
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    agree_to!(requestOpenEditor(FIDString), startGroupEdit(), finishGroupEdit());

    unsafe fn setDirty(&self, _: TBool) -> tresult {
        _ = self.0.send(Heard::Dirty);
        kResultOk
    }
}

/// Elsewhere the news waits for a main loop, which a test has not.
#[cfg_attr(not(target_os = "linux"), ignore)]
#[test]
fn an_edit_with_no_window_open_moves_the_slots_and_marks_the_project() {
    if is_alone_with(r#"process = hslider("a", 2, 0, 8, 1);"#) {
        let ((effect, slot), (sender, heard)) = (effect(), mpsc::channel());
        let handler = ComWrapper::new(Handler(sender)).to_com_ptr::<IComponentHandler>().unwrap();
        // SAFETY: the handler is alive.
        unsafe { effect.setComponentHandler(handler.as_ptr()) };
        fs::write(env::var("HEMIOLA_PROGRAM").unwrap(), r#"process = hslider("a", 6, 0, 8, 1);"#).unwrap();
        for awaited in [Heard::Edit(slot, 0.75), Heard::Dirty] {
            while heard.recv_timeout(PATIENCE).unwrap() != awaited {}
        }
    }
}

/// Each move from another thread is a task for nice-plug's worker. A fault aborts the process.
#[test]
fn an_instance_can_go_while_its_tasks_are_queued() {
    if is_alone_with("process = 1;") {
        let survivor = effect();
        for _ in 0..20 {
            let (effect, slot) = effect();
            // SAFETY: it passes only numbers.
            let set = |step: u32| _ = unsafe { effect.setParamNormalized(slot, f64::from(step % 2)) };
            thread::scope(|scope| scope.spawn(|| (0..1000).for_each(set)).join().unwrap());
        }
        drop(survivor);
    }
}

#[test]
fn a_window_can_close_while_a_slot_is_automated() {
    if is_alone_with("process = 1;") {
        let (effect, slot) = effect();
        // SAFETY: it is given a C string, and gives a view to release.
        let view = unsafe { ComPtr::from_raw(effect.createView(c"editor".as_ptr())) }.unwrap();
        // SAFETY: it passes only numbers.
        let set = |step: u32| _ = unsafe { effect.setParamNormalized(slot, f64::from(step % 2)) };
        for _ in 0..50 {
            thread::scope(|scope| {
                let automation = scope.spawn(|| (0..2000).for_each(set));
                while !automation.is_finished() {
                    // SAFETY: nice-plug only answers that no window is open.
                    unsafe { view.removed() };
                }
            });
        }
    }
}

/// Gives all its bytes at one reading.
struct Stream(Vec<u8>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, into: *mut c_void, room: i32, count: *mut i32) -> tresult {
        // SAFETY: the caller gives that much room, and a place for the count.
        unsafe {
            *count = room.min(self.0.len() as i32);
            self.0.as_ptr().copy_to(into.cast(), *count as usize);
        }
        kResultOk
    }

    unsafe fn write(&self, _: *mut c_void, _: i32, _: *mut i32) -> tresult {
        kNotImplemented
    }

    unsafe fn seek(&self, _: i64, _: i32, end: *mut i64) -> tresult {
        // SAFETY: it is null or a place for the answer.
        unsafe { end.as_mut() }.into_iter().for_each(|end| *end = self.0.len() as i64);
        kResultOk
    }

    unsafe fn tell(&self, place: *mut i64) -> tresult {
        // SAFETY: it is a place for the answer.
        unsafe { *place = 0 };
        kResultOk
    }
}

#[test]
fn the_host_hears_that_a_project_is_refused() {
    let effect = effect().0.cast::<IComponent>().unwrap();
    // Only CLAP's state starts with its length.
    let load = |state: Vec<u8>| {
        let stream = ComWrapper::new(Stream(state[8..].into())).to_com_ptr::<IBStream>().unwrap();
        // SAFETY: the stream is alive.
        unsafe { effect.setState(stream.as_ptr()) }
    };
    assert_eq!(load(pack(&json!({}), &json!({"version": 2}))), kResultFalse);
    assert_eq!(load(state_of(Path::new("a.dsp"), "process = 1;")), kResultOk);
}
