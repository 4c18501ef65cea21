//! What each signal of a graph carries, for diagrams.

use cranelift_entity::SecondaryMap;
use hemiola_signal::Graph;
use hemiola_signal::circuit::Rate;
use hemiola_signal::graph::SignalId;

use crate::survey::Survey;
use crate::{Options, limits};

/// What a signal carries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wire {
    /// Its rates, in ticks a host frame. A constant or unused signal has none, and one that depends on no
    /// input can have several.
    pub rates: Vec<Rate>,
    /// The sizes of its nested vectors, outermost first; empty for a plain number.
    pub sizes: Vec<u32>,
}

/// The wire of each signal, unless the graph's types or rates are at fault.
pub fn wires(graph: &Graph, options: &Options) -> Option<SecondaryMap<SignalId, Wire>> {
    let survey = Survey::new(graph, options.sample_rate).ok()?;
    let mut wires: SecondaryMap<SignalId, Wire> = SecondaryMap::new();
    for instance in survey.instances(&survey.outputs(), &mut { limits::INSTANCES }).ok()? {
        let wire = &mut wires[instance.id];
        wire.sizes = survey.types[instance.id].shape.to_vec();
        if survey.source.constant(instance.id).is_none() {
            wire.rates.push(instance.rate);
        }
    }
    Some(wires)
}
