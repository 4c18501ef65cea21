//! Notes from the computer's keyboard, and a picture of it that can be clicked.

use egui::{Align2, Color32, Event, Key, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};
use hemiola_engine::{Action, Midi};

use crate::Player;
use crate::theme::{ACCENT, BACKDROP, FIGURES, MUTED, RAISED};

/// By their places on the keyboard, in semitones from C.
const KEYS: [Key; 17] = {
    use Key::{A, D, E, F, G, H, J, K, L, O, P, S, Semicolon, T, U, W, Y};
    [A, W, S, E, D, F, T, G, Y, H, U, J, K, O, L, P, Semicolon]
};
const WHITE_KEYS: f32 = 10.0;
const VELOCITY: u8 = 100;

#[derive(Default)]
pub(crate) struct Piano {
    pub is_on: bool,
    /// From the one that starts at middle C.
    octave: i8,
    /// The note that each key began, which a change of octave must not lose.
    sounding: [Option<u8>; KEYS.len()],
    clicked: Option<usize>,
}

impl Piano {
    fn set(&mut self, key: usize, is_down: bool, player: &mut Player) {
        let note = (60 + 12 * self.octave) as u8 + key as u8;
        let message = match self.sounding[key] {
            None if is_down => [0x90, *self.sounding[key].insert(note), VELOCITY],
            Some(note) if !is_down => [0x80, self.sounding[key].take().unwrap_or(note), 0],
            _ => return,
        };
        Midi::parse(&message).into_iter().for_each(|midi| player.send(Action::Midi(midi)));
    }

    /// Takes the events that play, so that they type nothing.
    pub(crate) fn read_keys(&mut self, ui: &Ui, player: &mut Player, may_listen: bool) {
        if !(self.is_on && may_listen && ui.input(|input| input.focused)) {
            return (0..KEYS.len()).for_each(|key| self.set(key, false, player));
        }
        ui.input_mut(|input| {
            input.events.retain(|event| {
                let &Event::Key { key, physical_key, pressed, repeat, modifiers } = event else {
                    return !matches!(event, Event::Text(_));
                };
                let place = physical_key.unwrap_or(key);
                match (KEYS.iter().position(|&known| known == place), place) {
                    _ if pressed && modifiers.command => return true,
                    (Some(key), _) => self.set(key, pressed, player),
                    _ if !pressed || repeat => {}
                    (_, Key::Z) => self.octave = (self.octave - 1).max(-4),
                    (_, Key::X) => self.octave = (self.octave + 1).min(3),
                    _ if key == Key::Escape => self.is_on = false,
                    _ => return true,
                }
                false
            });
        });
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, player: &mut Player) {
        let hint = format!("From C{}. Z and X change the octave; Esc goes back to typing.", 4 + self.octave);
        ui.add(egui::Label::new(egui::RichText::new(hint).small().weak()).truncate());
        let (area, response) =
            ui.allocate_exact_size(vec2(ui.available_width().min(520.0), 64.0), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Group, true, "Piano"));
        let is_black = |key: usize| matches!(key % 12, 1 | 3 | 6 | 8 | 10);
        let width = area.width() / WHITE_KEYS;
        let place = |key: usize| {
            let left = area.left() + width * (0..key).filter(|&lower| !is_black(lower)).count() as f32;
            match is_black(key) {
                true => {
                    Rect::from_min_size(pos2(left - 0.3 * width - 1.0, area.top()), vec2(0.6 * width, 38.0))
                }
                false => Rect::from_min_size(pos2(left, area.top()), vec2(width - 2.0, area.height())),
            }
        };
        let (black, white): (Vec<_>, Vec<_>) = (0..KEYS.len()).partition(|&key| is_black(key));
        let pointer = response.interact_pointer_pos().filter(|_| response.is_pointer_button_down_on());
        let under = black
            .iter()
            .chain(&white)
            .copied()
            .find(|&key| pointer.is_some_and(|at| place(key).contains(at)));
        if under != self.clicked {
            std::mem::replace(&mut self.clicked, under)
                .into_iter()
                .for_each(|key| self.set(key, false, player));
            under.into_iter().for_each(|key| self.set(key, true, player));
        }
        for &key in white.iter().chain(&black) {
            let (fill, ink): (Color32, _) = match self.sounding[key] {
                Some(_) => (ACCENT, BACKDROP),
                None if is_black(key) => (RAISED, MUTED),
                None => (MUTED, BACKDROP),
            };
            ui.painter().rect_filled(place(key), 4.0, fill);
            let at = place(key).center_bottom() - vec2(0.0, 4.0);
            ui.painter().text(at, Align2::CENTER_BOTTOM, KEYS[key].symbol_or_name(), FIGURES, ink);
        }
    }
}
