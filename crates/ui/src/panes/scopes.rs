//! The oscilloscope, the spectrum and the level meters.

use std::f32::consts::TAU;

use egui::{Align2, Color32, Mesh, Painter, Rect, Role, Sense, Stroke, Ui, WidgetInfo, pos2, remap_clamp};
use hemiola_fourier::{Direction, Plan, Transform};

use crate::sound::{FLOOR_DB, Monitor, WINDOW};
use crate::theme::{ACCENT, AMBER, BACKDROP, FAINT, LINE, MUTED, RED, SCALE, VIOLET};

const SHOWN_FRAMES: usize = 1024;
const LOWEST_HERTZ: f32 = 20.0;
const FALL_DB_PER_SECOND: f32 = 70.0;
const METER_FLOOR_DB: f32 = -60.0;
const METERS_WIDTH: f32 = 76.0;
const GAP: f32 = 8.0;
const GRID: Stroke = Stroke { width: 1.0, color: LINE };

#[derive(Default)]
pub(crate) struct Scopes {
    /// The spectrum's level at each step across, which falls gently.
    spectrum: Vec<f32>,
    painted_at: f64,
    fourier: Option<Plan<f64>>,
}

fn decibels(amplitude: f32) -> f32 {
    (20.0 * amplitude.log10()).max(FLOOR_DB)
}

impl Scopes {
    pub(crate) fn show(&mut self, ui: &mut Ui, monitor: &Monitor) {
        let (area, _) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
        let (plots, meters) = area.split_left_right_at_x(area.right() - METERS_WIDTH);
        let (scope, spectrum) = plots.split_left_right_at_fraction(0.45);
        let peak = decibels(monitor.levels[0].held.max(monitor.levels[1].held));
        let pane = |rect: Rect, name: &str| {
            let response = ui.interact(rect, egui::Id::unique(name), Sense::hover());
            response.widget_info(|| WidgetInfo {
                value: Some(peak.into()),
                ..WidgetInfo::labeled(Role::Meter, true, name)
            });
            ui.painter().rect_filled(rect, 8.0, BACKDROP);
            ui.painter_at(rect.shrink(6.0))
        };
        oscilloscope(&pane(scope.with_max_x(scope.right() - GAP), "Oscilloscope"), monitor);
        let now = ui.input(|input| input.time);
        let elapsed = (now - std::mem::replace(&mut self.painted_at, now)) as f32;
        self.spectrum(&pane(spectrum.with_max_x(spectrum.right() - GAP), "Spectrum"), monitor, elapsed);
        levels(&pane(meters, "Levels"), monitor, peak);
    }

    fn spectrum(&mut self, painter: &Painter, monitor: &Monitor, elapsed: f32) {
        let rect = painter.clip_rect();
        let plot = rect.with_max_y(rect.bottom() - 14.0);
        let octaves = ((monitor.sample_rate as f32 / 2.0).clamp(100.0, 24_000.0) / LOWEST_HERTZ).log2();
        let y = |level: f32| remap_clamp(level, FLOOR_DB..=0.0, plot.bottom()..=plot.top());
        for (hertz, name) in [(100.0, "100"), (300.0, "300"), (1e3, "1k"), (3e3, "3k"), (1e4, "10k")] {
            let x = plot.left() + plot.width() * (hertz / LOWEST_HERTZ).log2() / octaves;
            painter.vline(x, plot.y_range(), GRID);
            painter.text(pos2(x, rect.bottom()), Align2::CENTER_BOTTOM, name, SCALE, FAINT);
        }
        for level in [-24.0, -48.0, -72.0] {
            painter.hline(plot.x_range(), y(level), GRID);
            painter.text(pos2(plot.right(), y(level)), Align2::RIGHT_BOTTOM, level, SCALE, FAINT);
        }

        let plan = || Transform { direction: Direction::FromReal, size: WINDOW }.double();
        let bins = amplitudes(monitor, self.fourier.get_or_insert_with(plan));
        self.spectrum.resize((plot.width() / 2.0).max(2.0) as usize, FLOOR_DB);
        let last = (self.spectrum.len() - 1) as f32;
        let bin = |step: f32| {
            let hertz = LOWEST_HERTZ * (octaves * step / last).exp2();
            (hertz * WINDOW as f32 / monitor.sample_rate as f32).min(bins.len() as f32 - 2.0)
        };
        let (mut line, mut fill) = (Vec::new(), Mesh::default());
        for (index, shown) in self.spectrum.iter_mut().enumerate() {
            let (from, to) = (bin(index as f32), bin(index as f32 + 1.0));
            // Low down, a step lies between two bins; high up, it spans many.
            let between =
                egui::lerp(decibels(bins[from as usize])..=decibels(bins[from as usize + 1]), from.fract());
            let loudest = bins[from as usize + 1..to as usize + 1].iter().copied().fold(0.0, f32::max);
            *shown = between.max(decibels(loudest)).max(*shown - FALL_DB_PER_SECOND * elapsed);
            let point = pos2(plot.left() + plot.width() * index as f32 / last, y(*shown));
            line.push(point);
            fill.colored_vertex(point, ACCENT.gamma_multiply(0.45 * (1.0 - *shown / FLOOR_DB)));
            fill.colored_vertex(pos2(point.x, plot.bottom()), Color32::TRANSPARENT);
        }
        (2..fill.vertices.len() as u32).for_each(|vertex| fill.add_triangle(vertex - 2, vertex - 1, vertex));
        painter.add(fill);
        painter.line(line, Stroke::new(1.3, ACCENT));
    }
}

/// The louder channel's amplitude in each bin, so that a sine at full scale gives 1.
fn amplitudes(monitor: &Monitor, fourier: &Plan<f64>) -> Vec<f32> {
    let mut loudest = vec![0.0_f32; WINDOW / 2];
    for side in 0..2 {
        let hann = |frame: usize| 1.0 - (TAU * frame as f32 / WINDOW as f32).cos();
        let samples: Vec<_> =
            (0..WINDOW).map(|frame| f64::from(monitor.frames[frame][side] * hann(frame))).collect();
        for (loudest, [re, im]) in loudest.iter_mut().zip(fourier.apply(&samples).as_chunks().0) {
            *loudest = loudest.max(re.hypot(*im) as f32 * 2.0 / WINDOW as f32);
        }
    }
    loudest
}

/// Starts where the wave last rose through zero before a crest, so that a steady note stands still.
fn trigger(frames: &[[f32; 2]]) -> usize {
    let (level, latest) = (|frame: usize| frames[frame][0] + frames[frame][1], WINDOW - SHOWN_FRAMES);
    let crest =
        (latest - SHOWN_FRAMES..latest).max_by(|&a, &b| level(a).total_cmp(&level(b))).unwrap_or(latest);
    (crest - SHOWN_FRAMES..crest).rfind(|&frame| level(frame) < 0.0).unwrap_or(latest)
}

fn oscilloscope(painter: &Painter, monitor: &Monitor) {
    let rect = painter.clip_rect();
    let peak = monitor.levels[0].held.max(monitor.levels[1].held);
    let range = if peak == 0.0 { 1.0 } else { peak.log2().ceil().exp2().max(0.125) };
    for part in [0.25, 0.5, 0.75] {
        painter.hline(rect.x_range(), rect.top() + part * rect.height(), GRID);
    }
    let frames = &monitor.frames[trigger(&monitor.frames)..][..SHOWN_FRAMES];
    let is_mono = frames.iter().all(|[left, right]| left == right);
    for (side, colour) in [(1, VIOLET.gamma_multiply(0.8)), (0, ACCENT)].into_iter().skip(is_mono.into()) {
        let point = |(index, frame): (usize, &[f32; 2])| {
            rect.lerp_inside([index as f32 / (SHOWN_FRAMES - 1) as f32, 0.5 - 0.48 * frame[side] / range])
        };
        painter.line(frames.iter().enumerate().map(point).collect(), Stroke::new(1.4, colour));
    }
    let milliseconds = 1e3 * SHOWN_FRAMES as f32 / monitor.sample_rate as f32;
    painter.text(rect.left_top(), Align2::LEFT_TOP, format!("±{range}"), SCALE, FAINT);
    painter.text(rect.right_bottom(), Align2::RIGHT_BOTTOM, format!("{milliseconds:.0} ms"), SCALE, FAINT);
}

fn levels(painter: &Painter, monitor: &Monitor, peak: f32) {
    let rect = painter.clip_rect();
    let y = |level: f32| remap_clamp(level, METER_FLOOR_DB..=0.0, rect.bottom() - 18.0..=rect.top() + 5.0);
    let heat = |level: f32| match level {
        ..-6.0 => ACCENT,
        ..-0.1 => AMBER,
        _ => RED,
    };
    for level in [0.0, -12.0, -24.0, -36.0, -48.0] {
        painter.text(pos2(rect.left() + 22.0, y(level)), Align2::RIGHT_CENTER, level, SCALE, FAINT);
    }
    for (level, left) in monitor.levels.iter().zip([28.0, 45.0]) {
        let across = rect.left() + left..=rect.left() + left + 14.0;
        let bar = |top: f32| Rect::from_x_y_ranges(across.clone(), y(top)..=y(METER_FLOOR_DB));
        let [peak, rms, held] = [level.peak, level.rms, level.held].map(decibels);
        painter.rect_filled(bar(0.0), 2.0, LINE);
        for (top, colour) in [(peak, heat(peak).gamma_multiply(0.45)), (rms, ACCENT)] {
            if top > METER_FLOOR_DB {
                painter.rect_filled(bar(top), 2.0, colour);
            }
        }
        if held > METER_FLOOR_DB {
            painter.hline(across, y(held), Stroke::new(2.0, heat(held)));
        }
    }
    let text = if peak > FLOOR_DB { format!("{peak:.1} dB") } else { "silent".into() };
    painter.text(rect.center_bottom(), Align2::CENTER_BOTTOM, text, SCALE, MUTED);
}
