//! Colours, type, and the few shapes that every pane shares.

use egui::{
    Button, Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin,
    Painter, Pos2, Rect, Response, RichText, Shadow, Stroke, TextStyle, Theme, Ui, vec2,
};

pub(crate) const BACKDROP: Color32 = rgb(hemiola_diagram::BACKGROUND);
pub(crate) const PANEL: Color32 = rgb([0x16, 0x1a, 0x20]);
pub(crate) const CARD: Color32 = rgb([0x1c, 0x21, 0x29]);
pub(crate) const RAISED: Color32 = rgb([0x27, 0x2e, 0x39]);
pub(crate) const HOVERED: Color32 = rgb([0x35, 0x3f, 0x4d]);
pub(crate) const LINE: Color32 = rgb([0x26, 0x2d, 0x37]);
pub(crate) const TEXT: Color32 = rgb([0xe8, 0xec, 0xf1]);
pub(crate) const MUTED: Color32 = rgb([0xae, 0xb8, 0xc6]);
pub(crate) const FAINT: Color32 = rgb([0x7c, 0x88, 0x99]);
pub(crate) const ACCENT: Color32 = rgb([0x5f, 0xd4, 0xc0]);
pub(crate) const SELECTED: Color32 = rgb([0x1f, 0x47, 0x48]);
pub(crate) const AMBER: Color32 = rgb([0xf0, 0xb8, 0x66]);
pub(crate) const RED: Color32 = rgb([0xf4, 0x74, 0x7c]);
pub(crate) const BLUE: Color32 = rgb([0x7f, 0xb4, 0xf5]);
pub(crate) const VIOLET: Color32 = rgb([0xc3, 0x9b, 0xf0]);
pub(crate) const GREEN: Color32 = rgb([0xa5, 0xd6, 0x8a]);

pub(crate) const LABEL: FontId = FontId::proportional(14.0);
pub(crate) const FIGURES: FontId = FontId::monospace(12.5);
pub(crate) const SCALE: FontId = FontId::monospace(10.5);

pub(crate) const fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// Gives an egui context the editor's fonts and colours. Call it once, before the first frame.
pub fn dress(context: &Context) {
    // The monospaced font has the arrows and shapes that serve as icons.
    let mut fonts = FontDefinitions::default();
    let mut icons = FontData::clone(&fonts.font_data[&fonts.families[&FontFamily::Monospace][0]]);
    icons.tweak.y_offset_factor = -0.1;
    fonts.font_data.insert("icons".into(), icons.into());
    fonts.families.entry(FontFamily::Proportional).or_default().insert(1, "icons".into());
    context.set_fonts(fonts);

    context.set_theme(Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.style_mut_of(Theme::Dark, |style| {
        style.text_styles.extend([
            (TextStyle::Body, FontId::proportional(14.5)),
            (TextStyle::Button, FontId::proportional(14.5)),
            (TextStyle::Small, FontId::proportional(12.5)),
            (TextStyle::Heading, FontId::proportional(19.0)),
            (TextStyle::Monospace, FontId::monospace(13.5)),
        ]);
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(10.0, 4.0);
        style.spacing.interact_size.y = 26.0;
        style.spacing.menu_margin = Margin::same(8);
        style.spacing.tooltip_width = 520.0;
        style.spacing.scroll.dormant_handle_opacity = 0.18;
        style.spacing.scroll.active_handle_opacity = 0.3;

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, CARD, BACKDROP);
        (visuals.warn_fg_color, visuals.error_fg_color, visuals.hyperlink_color) = (AMBER, RED, BLUE);
        visuals.weak_text_color = Some(FAINT);
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        visuals.popup_shadow =
            Shadow { offset: [0, 4], blur: 16, spread: 0, color: Color32::from_black_alpha(110) };
        visuals.menu_corner_radius = CornerRadius::same(8);
        visuals.selection.bg_fill = SELECTED;
        visuals.selection.stroke = Stroke::new(1.0, ACCENT);
        visuals.text_cursor.blink = false;
        visuals.text_cursor.stroke = Stroke::new(2.0, ACCENT);
        let widgets = &mut visuals.widgets;
        for (state, fill, text) in [
            (&mut widgets.noninteractive, PANEL, MUTED),
            (&mut widgets.inactive, RAISED, TEXT),
            (&mut widgets.hovered, HOVERED, Color32::WHITE),
            (&mut widgets.active, HOVERED, Color32::WHITE),
            (&mut widgets.open, HOVERED, TEXT),
        ] {
            (state.bg_fill, state.weak_bg_fill, state.bg_stroke) = (fill, fill, Stroke::NONE);
            (state.fg_stroke.color, state.corner_radius, state.expansion) =
                (text, CornerRadius::same(6), 0.0);
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
    });
}

pub(crate) fn panel(across: i8, down: i8) -> Frame {
    Frame::new().fill(PANEL).inner_margin(Margin::symmetric(across, down))
}

pub(crate) fn heading(text: &str) -> RichText {
    RichText::new(text.to_uppercase()).size(11.5).extra_letter_spacing(1.2).color(FAINT)
}

/// The one button that is the likely next step.
pub(crate) fn primary(text: &str) -> Button<'_> {
    Button::new(RichText::new(text).color(ACCENT)).fill(SELECTED)
}

/// A button that shows its outline only when it is pointed at or switched on.
pub(crate) fn switch(ui: &mut Ui, on: bool, text: &str) -> Response {
    ui.add(Button::selectable(on, text))
}

/// Paints one line, cut short to fit a width, and gives its place.
pub(crate) fn fitted(
    painter: &Painter,
    (at, anchor): (Pos2, egui::Align2),
    width: f32,
    text: &str,
    font: FontId,
    colour: Color32,
) -> Rect {
    let mut job = egui::text::LayoutJob::simple_singleline(text.to_owned(), font, colour);
    job.wrap = egui::text::TextWrapping::truncate_at_width(width.max(0.0));
    let galley = painter.layout_job(job);
    let rect = anchor.anchor_size(at, galley.size());
    painter.galley(rect.min, galley, colour);
    rect
}

/// Such as `1 input` or `2 inputs`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn dialog() -> Frame {
    Frame::new().fill(CARD).stroke(Stroke::new(1.0, HOVERED)).corner_radius(10).inner_margin(18)
}

/// Such as `1:05`.
pub(crate) fn minutes(seconds: u64) -> String {
    format!("{}:{:02}", seconds / 60, seconds % 60)
}

/// A sentence in which code stands between backquotes.
pub(crate) fn sentence(text: &str, size: f32, colour: Color32) -> egui::text::LayoutJob {
    let mut job = egui::text::LayoutJob::default();
    for (index, part) in text.split('`').enumerate() {
        let (font, colour) = match index % 2 {
            0 => (FontId::proportional(size), colour),
            _ => (FontId::monospace(0.92 * size), colour.lerp_to_gamma(AMBER, 0.8)),
        };
        job.append(
            part,
            0.0,
            egui::TextFormat { valign: egui::Align::Center, ..egui::TextFormat::simple(font, colour) },
        );
    }
    job
}
