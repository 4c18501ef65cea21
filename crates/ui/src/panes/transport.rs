//! Starting and stopping, the tempo, and a light for each beat of the bar.

use egui::{DragValue, Sense, Ui, vec2};
use hemiola_engine::{Action, Transport};

use crate::Player;
use crate::theme::{ACCENT, HOVERED, TEXT};

/// From right to left.
pub(crate) fn transport(ui: &mut Ui, player: &mut Player) {
    const MOST_LIGHTS: f64 = 8.0;
    let Transport { mut tempo, beat, mut beats_per_bar, playing } = player.transport();
    let lights = beats_per_bar.ceil().min(MOST_LIGHTS);
    let (rect, _) = ui.allocate_exact_size(vec2(12.0 * lights as f32, 12.0), Sense::hover());
    for light in 0..lights as u32 {
        let is_lit = playing && (beat.rem_euclid(beats_per_bar) % lights) as u32 == light;
        let colour = if !is_lit {
            HOVERED
        } else if light == 0 {
            TEXT
        } else {
            ACCENT
        };
        ui.painter().circle_filled(rect.left_center() + vec2(6.0 + 12.0 * light as f32, 0.0), 4.0, colour);
    }
    let bar = DragValue::new(&mut beats_per_bar).range(1.0..=32.0).clamp_existing_to_range(false).speed(0.05);
    if ui
        .add(bar.fixed_decimals(0).suffix(" beats"))
        .accessible_name("Beats in a bar")
        .on_hover_text("Beats in a bar")
        .changed()
    {
        player.send(Action::BeatsPerBar(beats_per_bar.round()));
    }
    let speed = DragValue::new(&mut tempo).range(10.0..=999.0).clamp_existing_to_range(false).speed(0.25);
    if ui
        .add(
            speed
                .custom_formatter(|tempo, _| ((10.0 * tempo).round() / 10.0).to_string())
                .suffix(" bpm")
                .update_while_editing(false),
        )
        .accessible_name("Tempo")
        .changed()
    {
        player.send(Action::Tempo(tempo));
    }
    let (symbol, name) =
        if playing { ("■", "Stop the transport") } else { ("▶", "Start the transport from the top") };
    if ui.button(symbol).accessible_name(name).on_hover_text(name).clicked() {
        if !playing {
            player.send(Action::Locate(0.0));
        }
        player.send(Action::Play(!playing));
    }
}
