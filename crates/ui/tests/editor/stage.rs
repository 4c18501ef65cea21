//! An editor in a window that is not there, with a deck whose blocks the test asks for.

use std::thread;
use std::time::{Duration, Instant};

use assert_no_alloc::assert_no_alloc;
use egui::{Key, Modifiers, Pos2, Vec2};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};
use hemiola_engine::{Action, Event, Midi, Parameter, Recipe, Settings};
use hemiola_ui::{Choice, Deck, Devices, Editor, Host, Player, Sound, Store, Touch};

const PATIENCE: Duration = Duration::from_secs(90);
pub(crate) const BLOCK: usize = 512;

/// A host that notes what it is told.
#[derive(Default)]
pub(crate) struct Witness {
    pub touches: Vec<Touch>,
    pub choice: Choice,
    pub sound: Sound,
}

impl Host for Witness {
    fn touch(&mut self, _: &Parameter, touch: Touch) {
        self.touches.push(touch);
    }

    fn sound(&self) -> Sound {
        self.sound.clone()
    }

    fn devices(&mut self) -> Option<Devices> {
        Some(Devices { outputs: vec!["Speakers".into()], ..Devices::default() })
    }

    fn choose(&mut self, choice: &Choice) {
        self.choice = choice.clone();
    }
}

pub(crate) struct Parts {
    pub editor: Editor,
    pub player: Player,
    pub host: Witness,
}

pub(crate) struct Stage {
    pub window: Harness<'static, Parts>,
    pub deck: Deck,
    /// The last block.
    pub heard: [[f32; BLOCK]; 2],
    events: Vec<Event>,
}

impl Stage {
    pub(crate) fn new(editor: Editor) -> Self {
        let recipe = Recipe::new(hemiola::Compiler::new());
        let (player, deck) = Player::new(recipe, Settings::live(48_000, 0, 2), None).unwrap();
        let show =
            |ui: &mut egui::Ui, parts: &mut Parts| parts.editor.show(ui, &mut parts.player, &mut parts.host);
        let window = Harness::builder()
            .with_size([1280.0, 800.0])
            .with_step_dt(0.02)
            .with_context_setup(hemiola_ui::dress);
        let window = window.build_ui_state(show, Parts { editor, player, host: Witness::default() });
        Self { window, deck, heard: [[0.0; BLOCK]; 2], events: Vec::new() }
    }

    pub(crate) fn with_text(text: &str) -> Self {
        let mut editor = Editor::new(None);
        editor.restore("a.dsp", text);
        Self::new(editor)
    }

    pub(crate) fn playing(text: &str) -> Self {
        let mut stage = Self::with_text(text);
        stage.run();
        stage
    }

    pub(crate) fn resuming(store: &std::path::Path) -> Self {
        let mut editor = Editor::new(Some(Store::at(store)));
        editor.resume();
        Self::new(editor)
    }

    pub(crate) fn parts(&mut self) -> &mut Parts {
        self.window.state_mut()
    }

    pub(crate) fn text(&self) -> &str {
        self.window.state().editor.text()
    }

    /// Plays a block, and tells whether the editor wants a frame.
    pub(crate) fn tick(&mut self) -> bool {
        assert_no_alloc(|| self.deck.process(BLOCK, &[[0.0; BLOCK]], &mut self.heard, &self.events));
        self.events.clear();
        let Parts { editor, player, host } = self.parts();
        editor.tend(player, host)
    }

    #[track_caller]
    pub(crate) fn until(&mut self, what: &str, mut has_happened: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !has_happened(self) {
            assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}, hearing {}", self.heard[0][0]);
            thread::sleep(Duration::from_millis(3));
            self.tick();
            self.window.step();
        }
    }

    /// Waits for a whole block of one value.
    #[track_caller]
    pub(crate) fn hear(&mut self, value: f32) {
        let is_it = |stage: &mut Self| stage.heard[0].iter().all(|sample| (sample - value).abs() < 1e-6);
        self.until(&value.to_string(), is_it);
    }

    pub(crate) fn shows(&self, text: &str) -> bool {
        self.window.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    pub(crate) fn see(&mut self, text: &str) {
        self.until(text, |stage| stage.shows(text));
    }

    #[track_caller]
    pub(crate) fn find<'a>(&'a self, label: &'a str) -> Node<'a> {
        self.window.query_by_label(label).unwrap_or_else(|| self.window.get_by_label_contains(label))
    }

    /// Long enough for menus to open, and for the next click not to count as a double one.
    pub(crate) fn settle(&mut self) {
        self.window.input_mut().time = Some(self.window.ctx.time() + 1.0);
        self.window.step();
        self.window.input_mut().time = None;
        self.window.run_steps(3);
    }

    #[track_caller]
    pub(crate) fn click(&mut self, label: &str) {
        self.see(label);
        self.settle();
        self.find(label).click();
        self.settle();
    }

    pub(crate) fn drag(&mut self, from: Pos2, by: Vec2) {
        self.window.hover_at(from);
        self.window.drag_at(from);
        (1..=4u8).for_each(|quarter| self.window.hover_at(from + by * f32::from(quarter) / 4.0));
        self.window.drop_at(from + by);
        self.settle();
    }

    pub(crate) fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.window.key_press_modifiers(modifiers, key);
        self.window.run_steps(3);
    }

    pub(crate) fn key(&mut self, key: Key) {
        self.press(Modifiers::NONE, key);
    }

    pub(crate) fn command(&mut self, key: Key) {
        self.press(Modifiers::COMMAND | Modifiers::CTRL, key);
    }

    pub(crate) fn write(&mut self, text: &str) {
        for character in text.chars() {
            match character {
                '\n' => self.window.key_press(Key::Enter),
                _ => self.window.event(egui::Event::Text(character.into())),
            }
        }
        self.window.run_steps(2);
    }

    pub(crate) fn rewrite(&mut self, text: &str) {
        self.command(Key::A);
        self.write(text);
    }

    /// Evaluates, and waits until the text plays.
    #[track_caller]
    pub(crate) fn run(&mut self) {
        self.command(Key::Enter);
        self.until("the text to play", |stage| {
            let Parts { editor, player, .. } = stage.parts();
            matches!(player.playing(), Some(hemiola_engine::Source::Text { text, .. }) if text == editor.text())
        });
        self.settle();
    }

    pub(crate) fn midi(&mut self, bytes: [u8; 3]) {
        self.events.push(Event { frame: 0, action: Action::Midi(Midi::parse(&bytes).unwrap()) });
        self.tick();
    }

    /// The shapes of the last frame.
    pub(crate) fn shapes(&self) -> impl Iterator<Item = &egui::Shape> {
        self.window.output().shapes.iter().map(|clipped| &clipped.shape)
    }

    /// Where some text is painted.
    #[track_caller]
    pub(crate) fn place_of(&self, text: &str) -> egui::Rect {
        let place = |shape: &egui::Shape| {
            let egui::Shape::Text(line) = shape else { return None };
            let before = line.galley.text()[..line.galley.text().find(text)?].chars().count();
            let [start, end] = [before, before + text.chars().count()].map(egui::text::CCursor::new);
            Some(
                line.galley
                    .pos_from_cursor(start)
                    .union(line.galley.pos_from_cursor(end))
                    .translate(line.pos.to_vec2()),
            )
        };
        self.shapes().find_map(place).unwrap_or_else(|| panic!("`{text}` is not painted"))
    }
}
