//! What a host hands a plugin is refused, or survives saving and gives each control a slot of its own.

#![no_main]

use std::collections::HashSet;

use hemiola_project::{Project, SLOTS};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Base64 hides a sound file from the mutator, so one is also tried bare.
    let Ok(mut project) = Project::read(&String::from_utf8_lossy(input)) else {
        return drop(hemiola_sound::decode(input.into()));
    };
    assert_eq!(Project::read(&project.write().unwrap()).unwrap(), project);

    let addresses: Vec<_> = project.values.keys().map(String::as_str).collect();
    let slots: Vec<_> = project.slots.renew(&addresses).into_iter().flatten().collect();
    let distinct: HashSet<_> = slots.iter().filter(|&&slot| slot < SLOTS).collect();
    assert_eq!([slots.len(), distinct.len()], [addresses.len().min(SLOTS); 2]);

    for sound in project.program.into_iter().flat_map(|program| program.sounds.into_values()) {
        drop(hemiola_sound::decode(sound.0));
    }
});
