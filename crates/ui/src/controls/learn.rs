//! Binding MIDI controllers to controls.

use std::collections::BTreeMap;

use hemiola_engine::{Action, ParameterKey};

use crate::store::Binding;
use crate::{Host, Player, Touch};

/// Binds the next controller to the address that is `learning`, and moves what is bound. Tells whether
/// something was learnt.
pub(crate) fn follow_midi(
    learning: &mut Option<String>,
    bindings: &mut BTreeMap<String, Binding>,
    player: &mut Player,
    host: &mut dyn Host,
) -> bool {
    // The numbers from here on are commands, such as "all notes off".
    const FIRST_MODE_MESSAGE: u8 = 120;
    let (was_learning, patch) = (learning.is_some(), player.patch().clone());
    while let Some((channel, controller, value)) = player.next_control_change() {
        let heard = Binding { channel, controller };
        if let Some(address) = learning.take_if(|_| controller < FIRST_MODE_MESSAGE) {
            forget(bindings, ParameterKey::of(&address));
            bindings.retain(|_, bound| *bound != heard);
            bindings.insert(address, heard);
        }
        for (address, _) in bindings.iter().filter(|(_, bound)| **bound == heard) {
            let key = ParameterKey::of(address);
            if let Some(parameter) = patch.parameters().iter().find(|parameter| parameter.key() == key) {
                let value = parameter.stepped(f64::from(value) / 127.0);
                player.send(Action::Set(key, value));
                [Touch::Begin, Touch::Set(value), Touch::End]
                    .into_iter()
                    .for_each(|touch| host.touch(parameter, touch));
            }
        }
    }
    was_learning && learning.is_none()
}

/// Like the engine, this ignores an address's root, so that a binding outlasts a change of the file's name.
pub(super) fn binding(bindings: &BTreeMap<String, Binding>, key: ParameterKey) -> Option<Binding> {
    bindings.iter().find(|(address, _)| ParameterKey::of(address) == key).map(|(_, &binding)| binding)
}

pub(super) fn forget(bindings: &mut BTreeMap<String, Binding>, key: ParameterKey) {
    bindings.retain(|address, _| ParameterKey::of(address) != key);
}
