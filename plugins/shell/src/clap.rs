//! The CLAP entry. It hands out nice-plug's plugin with what that lacks: marking the project as changed,
//! having the slots read again, failing on a refused project, and knowing its tail before it has played.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

pub use clap_sys::entry::clap_plugin_entry as Entry;
use clap_sys::ext::params::{
    CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_TEXT, CLAP_PARAM_RESCAN_VALUES, clap_host_params,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::stream::clap_istream;
use clap_sys::version::CLAP_VERSION;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};

use crate::bridge::ENDLESS;
use crate::plugin::Handles;
use crate::session::News;
use crate::shared::Shared;
use crate::{Hemiola, Role, lock};

/// An entry with nothing to set up.
pub const fn entry(get_factory: unsafe extern "C" fn(*const c_char) -> *const c_void) -> Entry {
    extern "C" fn init(_: *const c_char) -> bool {
        true
    }
    extern "C" fn deinit() {}
    Entry {
        clap_version: CLAP_VERSION,
        init: Some(init),
        deinit: Some(deinit),
        get_factory: Some(get_factory),
    }
}

/// Whether the host has named `known`.
///
/// # Safety
///
/// `id` must be null or a C string.
unsafe fn is(id: *const c_char, known: &CStr) -> bool {
    // SAFETY: it is not null, and the caller vouches for the rest.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == known
}

/// Makes instances of one plugin. A pointer to it is a pointer to its table.
#[repr(C)]
pub struct Factory {
    table: clap_plugin_factory,
    descriptor: PluginDescriptor,
}

impl Factory {
    /// For a role.
    pub fn new<R: Role>() -> Self {
        extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
            1
        }
        let table = clap_plugin_factory {
            get_plugin_count: Some(count),
            get_plugin_descriptor: Some(describe),
            create_plugin: Some(create::<R>),
        };
        Self { table, descriptor: PluginDescriptor::for_plugin::<Hemiola<R>>() }
    }

    /// Itself, if the host asks for a factory of plugins; else null.
    ///
    /// # Safety
    ///
    /// `id` must be null or a C string.
    pub unsafe fn if_named(&'static self, id: *const c_char) -> *const c_void {
        // SAFETY: as the caller vouches.
        if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { from_ref(self).cast() } else { null() }
    }
}

unsafe extern "C" fn describe(
    factory: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    // SAFETY: the host passes back what `if_named` gave it.
    let factory = unsafe { &*factory.cast::<Factory>() };
    if index == 0 { factory.descriptor.clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create<R: Role>(
    factory: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes back what `if_named` gave it, and a C string.
    if host.is_null() || !unsafe { is(id, (*factory.cast::<Factory>()).descriptor.clap_id()) } {
        return null();
    }
    // SAFETY: CLAP keeps the host valid until the plugin has been destroyed.
    let made = Handles::of(|| unsafe { Wrapper::<Hemiola<R>>::new(host) });
    let Some((wrapper, Handles { shared, .. })) = made else { return null() };
    let inner = *wrapper.clap_plugin.borrow();
    // Its `destroy` takes this count back, through `plugin_data`.
    _ = Arc::into_raw(wrapper);

    let table = clap_plugin {
        init: Some(init),
        destroy: Some(destroy),
        get_extension: Some(get_extension),
        on_main_thread: Some(on_main_thread),
        ..inner
    };
    // SAFETY: it is a live plugin of nice-plug's, whose extension of this name has this type. nice-plug
    // answers before `init` too.
    let inner_state = unsafe {
        inner
            .get_extension
            .and_then(|get| get(&inner, CLAP_EXT_STATE.as_ptr()).cast::<clap_plugin_state>().as_ref())
    };
    let state = clap_plugin_state { save: inner_state.and_then(|state| state.save), load: Some(load) };
    let instance = Instance {
        table,
        inner,
        state,
        inner_load: inner_state.and_then(|state| state.load),
        host: Host(host),
        shared,
        news: Arc::default(),
    };
    Box::into_raw(Box::new(instance)).cast()
}

#[derive(Clone, Copy)]
struct Host(*const clap_host);

// SAFETY: other threads use it only for `request_callback`, which CLAP allows on any thread.
unsafe impl Send for Host {}

impl Host {
    fn request_callback(self) {
        // SAFETY: the host outlives the plugin, and `destroy` takes away the listener that calls this.
        unsafe { (*self.0).request_callback.map(|request| request(self.0)) };
    }

    /// # Safety
    ///
    /// `T` must be the type that CLAP gives to the host's extension of this name.
    unsafe fn extension<T: Copy>(self, id: &CStr) -> Option<T> {
        // SAFETY: the host outlives the plugin, and gives null or a `T`.
        unsafe { (*self.0).get_extension?(self.0, id.as_ptr()).cast::<T>().as_ref().copied() }
    }
}

/// A pointer to it is a pointer to its table. nice-plug's functions look only at the table's `plugin_data`,
/// which is still theirs, so they can be called with either table.
#[repr(C)]
struct Instance {
    table: clap_plugin,
    inner: clap_plugin,
    state: clap_plugin_state,
    inner_load: Option<unsafe extern "C" fn(*const clap_plugin, *const clap_istream) -> bool>,
    host: Host,
    shared: Arc<Shared>,
    /// What waits for the main thread.
    news: Arc<Mutex<News>>,
}

/// # Safety
///
/// `plugin` must come from [`create`], and not be destroyed while the result is in use. CLAP requires that
/// of the host for every function below.
unsafe fn instance<'a>(plugin: *const clap_plugin) -> &'a Instance {
    // SAFETY: as the caller vouches.
    unsafe { &*plugin.cast() }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes a live plugin.
    let Instance { inner, host, shared, news, .. } = unsafe { instance(plugin) };
    let (host, news) = (*host, news.clone());
    shared.listen(Some(Box::new(move |latest| {
        lock(&news).add(latest);
        host.request_callback();
    })));
    // SAFETY: it passes the host's call on.
    inner.init.is_some_and(|init| unsafe { init(plugin) })
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host gives up the box that `create` made.
    let instance = unsafe { Box::from_raw(plugin.cast::<Instance>().cast_mut()) };
    instance.shared.listen(None);
    // SAFETY: it passes the host's call on, once.
    instance.inner.destroy.into_iter().for_each(|destroy| unsafe { destroy(&instance.inner) });
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
    // SAFETY: the host passes a live plugin and a C string. What it gets lives as long as the plugin.
    unsafe {
        let instance = instance(plugin);
        if is(id, CLAP_EXT_STATE) {
            from_ref(&instance.state).cast()
        } else if is(id, CLAP_EXT_TAIL) {
            from_ref(&TAIL).cast()
        } else {
            instance.inner.get_extension.map_or(null(), |get| get(plugin, id))
        }
    }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the host passes a live plugin.
    let Instance { inner, host, news, .. } = unsafe { instance(plugin) };
    let news = std::mem::take(&mut *lock(news));
    // SAFETY: each extension has its own type, and this is the main thread, which all these calls need.
    unsafe {
        if news.are_slots_changed
            && let Some(clap_host_params { rescan: Some(rescan), .. }) = host.extension(CLAP_EXT_PARAMS)
        {
            rescan(host.0, CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_TEXT);
        }
        if news.is_edited
            && let Some(clap_host_state { mark_dirty: Some(mark_dirty) }) = host.extension(CLAP_EXT_STATE)
        {
            mark_dirty(host.0);
        }
        inner.on_main_thread.into_iter().for_each(|call| call(plugin));
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host passes a live plugin, and its call is passed on.
    unsafe {
        let Instance { inner_load, host, shared, .. } = instance(plugin);
        let is_loaded =
            inner_load.is_some_and(|load| load(plugin, stream)) && !shared.has_refused.load(Relaxed);
        if is_loaded
            && let Some(clap_host_params { rescan: Some(rescan), .. }) = host.extension(CLAP_EXT_PARAMS)
        {
            rescan(host.0, CLAP_PARAM_RESCAN_TEXT);
        }
        is_loaded
    }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes a live plugin.
    unsafe { instance(plugin) }.shared.bridge.tail().unwrap_or(ENDLESS)
}
