//! Times a keystroke, from the event to the triangles, in files of several lengths.

use std::time::{Duration, Instant};

use egui::{Context, Event, RawInput, Rect, pos2};
use hemiola_engine::{Recipe, Settings};
use hemiola_ui::{Editor, Host, Player};

const KEYSTROKES: usize = 300;

struct Plain;
impl Host for Plain {}

/// The median.
fn keystroke(lines: usize) -> Duration {
    let recipe = Recipe::new(hemiola::Compiler::new());
    let (mut player, _deck) = Player::new(recipe, Settings::live(48_000, 0, 2), None).unwrap();
    let (mut editor, context) = (Editor::new(None), Context::default());
    let line = |line| format!("voice{line}(x) = x * sin({line}.5) : +(0.25) ~ *(0.5); // line {line}\n");
    editor.restore("long.dsp", &(0..lines).map(line).collect::<String>());
    hemiola_ui::dress(&context);

    let frame = |typed: char| {
        let screen_rect = Some(Rect::from_min_max(pos2(0.0, 0.0), pos2(1440.0, 860.0)));
        let input = RawInput { screen_rect, events: vec![Event::Text(typed.into())], ..RawInput::default() };
        let start = Instant::now();
        let mut output = context.run_ui(input, |ui| editor.show(ui, &mut player, &mut Plain));
        std::hint::black_box(context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
        output.drop_without_applying_deltas();
        start.elapsed()
    };
    let mut times: Vec<Duration> = "voice1 + ".chars().cycle().take(KEYSTROKES).map(frame).collect();
    assert!(editor.text().starts_with(['v', 'o', 'i']) && editor.is_edited());
    times.sort();
    times[KEYSTROKES / 2]
}

fn main() {
    let short = keystroke(40);
    println!("    40 lines  {short:.1?}");
    for lines in [2000, 20_000] {
        let long = keystroke(lines);
        println!("{lines:6} lines  {long:.1?}, {:.1} times as long", long.div_duration_f64(short));
    }
}
