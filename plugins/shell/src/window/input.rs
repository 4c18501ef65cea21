//! From the window's events to egui's.

use baseview::{MouseButton, MouseEvent, ScrollDelta, WindowEvent};
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, RawInput, TouchPhase, pos2, vec2};
use keyboard_types::{KeyState, KeyboardEvent};

pub(super) struct Input {
    /// Since the last frame.
    events: Vec<Event>,
    modifiers: Modifiers,
    pointer: Pos2,
    is_dragging: bool,
    /// While it is not, keys can be lifted unheard. Some hosts pass keys on without giving the focus.
    is_focused: bool,
    clipboard: Option<ClipboardContext>,
}

/// By where it lies.
fn place_of(event: &KeyboardEvent) -> Option<Key> {
    Key::from_name(event.code.to_string().trim_start_matches("Key"))
}

/// By what it types if egui has a name for that, as with any Latin layout; else by where it lies.
fn key_of(event: &KeyboardEvent) -> Option<Key> {
    match &event.key {
        keyboard_types::Key::Named(name) => Key::from_name(&name.to_string()),
        keyboard_types::Key::Character(text) => Key::from_name(text).or_else(|| place_of(event)),
    }
}

impl Input {
    pub(super) fn new() -> Self {
        let clipboard = ClipboardContext::new().ok();
        Self {
            events: Vec::new(),
            modifiers: Modifiers::NONE,
            pointer: Pos2::ZERO,
            is_dragging: false,
            is_focused: true,
            clipboard,
        }
    }

    pub(super) fn take(&mut self) -> RawInput {
        RawInput { events: std::mem::take(&mut self.events), focused: self.is_focused, ..RawInput::default() }
    }

    pub(super) fn copy(&mut self, text: String) {
        _ = self.clipboard.as_mut().map(|clipboard| clipboard.set_contents(text));
    }

    /// `scale` is the pixels of a point.
    pub(super) fn hear(&mut self, event: &baseview::Event, scale: f64) {
        let event = match event {
            baseview::Event::Mouse(event) => self.mouse(event, scale),
            baseview::Event::Keyboard(event) => self.keyboard(event),
            baseview::Event::Window(WindowEvent::Focused) => Some(Event::WindowFocused(true)),
            baseview::Event::Window(WindowEvent::Unfocused) => Some(Event::WindowFocused(false)),
            _ => None,
        };
        self.is_focused = match event {
            Some(Event::WindowFocused(is_focused)) => is_focused,
            Some(Event::PointerButton { pressed: true, .. }) => true,
            _ => self.is_focused,
        };
        self.events.extend(event);
    }

    fn hold(&mut self, held: keyboard_types::Modifiers) -> Modifiers {
        let mac_cmd = cfg!(target_os = "macos") && held.meta();
        let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let modifiers =
            Modifiers { alt: held.alt(), ctrl: held.ctrl(), shift: held.shift(), mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, modifiers) != modifiers {
            self.events.push(Event::ModifiersChanged(modifiers));
        }
        modifiers
    }

    fn mouse(&mut self, event: &MouseEvent, scale: f64) -> Option<Event> {
        Some(match *event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.hold(modifiers);
                self.pointer = pos2((position.x / scale) as f32, (position.y / scale) as f32);
                Event::PointerMoved(self.pointer)
            }
            MouseEvent::ButtonPressed { button, modifiers }
            | MouseEvent::ButtonReleased { button, modifiers } => {
                let button = match button {
                    MouseButton::Left => PointerButton::Primary,
                    MouseButton::Right => PointerButton::Secondary,
                    _ => return None,
                };
                let pressed = matches!(event, MouseEvent::ButtonPressed { .. });
                self.is_dragging = pressed;
                Event::PointerButton { pos: self.pointer, button, pressed, modifiers: self.hold(modifiers) }
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                let (modifiers, source) = (self.hold(modifiers), egui::MouseWheelSource::Unknown);
                Event::MouseWheel { unit, delta, modifiers, phase: TouchPhase::Move, source }
            }
            // egui would end the drag, and the grip's runs ahead of the window.
            MouseEvent::CursorLeft if !self.is_dragging => Event::PointerGone,
            _ => return None,
        })
    }

    /// Notes the key, and gives what it does to text.
    fn keyboard(&mut self, event: &KeyboardEvent) -> Option<Event> {
        let (modifiers, pressed) = (self.hold(event.modifiers), event.state == KeyState::Down);
        let (key, physical_key, repeat) = (key_of(event), place_of(event), event.repeat);
        self.is_focused |= pressed;
        self.events.extend(key.map(|key| Event::Key { key, physical_key, pressed, repeat, modifiers }));
        // Windows gives AltGr as Ctrl and Alt.
        let is_shortcut = (modifiers.command || modifiers.ctrl) && !(cfg!(windows) && modifiers.alt);
        match (key, &event.key) {
            _ if !pressed => None,
            (_, keyboard_types::Key::Character(text)) if !is_shortcut => Some(Event::Text(text.clone())),
            _ if !modifiers.command => None,
            (Some(Key::X), _) => Some(Event::Cut),
            (Some(Key::C), _) => Some(Event::Copy),
            (Some(Key::V), _) => {
                let text = self.clipboard.as_mut()?.get_contents().ok()?;
                Some(Event::Paste(text.replace("\r\n", "\n")))
            }
            _ => None,
        }
    }
}
