//! The parameters that the host sees. They are fixed, so controls borrow them.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Arc, Mutex};

use hemiola_engine::Parameter;
use hemiola_project::SLOTS;
use nice_plug::params::InternalParamMut;
use nice_plug::prelude::*;

use crate::lock;

const TRAVEL: FloatRange = FloatRange::Linear { min: 0.0, max: 1.0 };
const UNUSED: &str = "unused";

/// The control that a slot stands for.
type Tenant = Arc<Mutex<Option<Parameter>>>;

/// Each slot holds a position, from 0 to 1 along its control's travel.
pub(crate) struct Pool {
    pub slots: Vec<FloatParam>,
    /// Moved by each edit, since a moved parameter is the one change that every host notices.
    pub edits: FloatParam,
    tenants: Vec<Tenant>,
}

/// Those that want a slot. A voice's control and an effect's that have one address are one.
pub(crate) fn settable(parameters: &[Parameter]) -> Vec<&Parameter> {
    let mut keys = HashSet::new();
    let controls = parameters.iter().filter(|parameter| !parameter.control().kind.is_meter());
    controls.filter(|parameter| keys.insert(parameter.key())).collect()
}

fn show(tenant: &Tenant, position: f32) -> String {
    match &*lock(tenant) {
        Some(parameter) => {
            format!("{}: {}", parameter.control().label, parameter.text(parameter.stepped(position.into())))
        }
        None => format!("{UNUSED}: {position:.2}"),
    }
}

/// Takes a value with or without its name and unit.
fn read(tenant: &Tenant, text: &str) -> Option<f32> {
    let value = text.rsplit(':').next()?.trim();
    match &*lock(tenant) {
        Some(parameter) => Some(parameter.position(parameter.parse(value)?) as f32),
        None => value.parse().ok().filter(|position: &f32| position.is_finite()),
    }
}

/// Moves a parameter behind the host's back. It learns of it when it next asks.
pub(crate) fn place(param: &FloatParam, position: f32) {
    // SAFETY: this only stores to atomics. nice-plug reserves it for wrappers so that they can tell the
    // host, and no memory safety rests on that.
    unsafe { param._internal_set_plain_value(position.clamp(0.0, 1.0)) };
}

impl Pool {
    /// Hosts expect a new instance to be at its defaults, so those are the first program's.
    pub(crate) fn new(first: &[Parameter]) -> Self {
        let first = settable(first);
        let tenants: Vec<Tenant> = (0..SLOTS).map(|_| Tenant::default()).collect();
        let slot = |(index, tenant): (usize, &Tenant)| {
            let (shown, typed) = (tenant.clone(), tenant.clone());
            let default = first.get(index).map_or(0.0, |tenant| tenant.position(tenant.control().init));
            FloatParam::new(format!("Slot {}", index + 1), default as f32, TRAVEL)
                .with_value_to_string(Arc::new(move |position| show(&shown, position)))
                .with_string_to_value(Arc::new(move |text| read(&typed, text)))
        };
        let edits = FloatParam::new("Edits", 0.0, TRAVEL)
            .with_value_to_string(formatters::v2s_f32_rounded(3))
            .non_automatable();
        Self { slots: tenants.iter().enumerate().map(slot).collect(), edits, tenants }
    }

    /// Every parameter, by the id that projects know it by.
    pub(crate) fn by_id(&self) -> impl Iterator<Item = (String, &FloatParam)> {
        let slots = self.slots.iter().zip(1..).map(|(param, number)| (format!("slot{number}"), param));
        slots.chain([("edits".to_owned(), &self.edits)])
    }

    pub(crate) fn restore(&self, positions: &BTreeMap<String, f32>) {
        self.by_id().for_each(|(id, param)| place(param, positions.get(&id).copied().unwrap_or(0.0)));
    }

    /// Without the host's modulation.
    pub(crate) fn position(&self, slot: usize) -> f32 {
        self.slots[slot].unmodulated_plain_value()
    }

    pub(crate) fn let_to(&self, slot: usize, tenant: Option<Parameter>) {
        *lock(&self.tenants[slot]) = tenant;
    }
}
