//! The editor's window inside the host's.

use std::sync::Arc;
use std::time::Duration;

use egui::{Event, Ui, vec2};
use hemiola_ui::Touch;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::*;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier, create_egui_editor,
};

use crate::lock;
use crate::shared::Shared;

const FIRST_SIZE: LogicalSize<f32> = LogicalSize::new(1100.0, 700.0);
const LEAST_SIZE: LogicalSize<f32> = LogicalSize::new(640.0, 400.0);
/// On X11, baseview never draws a window that asks for a frame before it is mapped, and some hosts map it
/// late. So the adapter's polling is off, and nothing touches the context until the first frame.
const NEVER: Duration = Duration::from_secs(365 * 24 * 3600);
/// How far an edit moves the parameter that stands for edits.
const EDIT_STEP: f32 = 0.001;

pub(crate) fn editor(title: &str, shared: Arc<Shared>) -> Option<EguiEditor<Window>> {
    let hint = ResizeHint::resizable().with_min_logical_size(LEAST_SIZE);
    let settings =
        EguiNiceSettings::new().with_tile(title).with_resize_hint(hint).with_repaint_poll_interval(NEVER);
    let (state, repaint) = (EguiEditorState::from_size(FIRST_SIZE, 1.0), RepaintNotifier::new());
    create_egui_editor(
        state,
        repaint,
        settings,
        Window { shared, host: None, held: Vec::new(), told_edits: 0 },
    )
}

/// Shows the editor, and tells the host of what is done in it.
pub(crate) struct Window {
    shared: Arc<Shared>,
    host: Option<GuiContext>,
    /// The slots whose gestures have begun.
    held: Vec<usize>,
    told_edits: u64,
}

/// egui-baseview sends the clipboard as if it were typed, and typing is indented and completed.
fn recognise_paste(event: &mut Event) {
    if let Event::Text(text) = event
        && text.chars().nth(1).is_some()
    {
        *event = Event::Paste(text.replace("\r\n", "\n"));
    }
}

fn jump(setter: &ParamSetter, param: &FloatParam, position: f32) {
    setter.begin_set_parameter(param);
    setter.set_parameter(param, position);
    setter.end_set_parameter(param);
}

impl NiceEguiApp for Window {
    fn build(&mut self, _: egui::Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        *lock(&self.shared.window) = None;
        self.host = Some(host);
        self.held.clear();
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        if lock(&self.shared.window).replace(ui.ctx().clone()).is_none() {
            // The fonts are there from the next frame on.
            hemiola_ui::dress(ui.ctx());
            return ui.ctx().request_repaint();
        }
        ui.input_mut(|input| input.events.iter_mut().for_each(recognise_paste));
        let frame = self.shared.with(|session| {
            let window = ResizableWindow::new("window").min_size(vec2(LEAST_SIZE.width, LEAST_SIZE.height));
            let gestures = window.show(ui, |ui| session.show(ui)).inner;
            (gestures, session.changes.edits, std::mem::take(&mut session.slots.moved))
        });
        let (Some(host), Some((gestures, edits, moved))) = (&self.host, frame) else { return };
        let (setter, pool) = (host.param_setter(), &self.shared.bridge.pool);

        for (slot, touch) in gestures {
            let param = &pool.slots[slot];
            match (touch, self.held.contains(&slot)) {
                (Touch::Begin, false) => {
                    self.held.push(slot);
                    setter.begin_set_parameter(param);
                }
                (Touch::Set(position), true) => setter.set_parameter(param, position as f32),
                (Touch::Set(position), false) => jump(&setter, param, position as f32),
                (Touch::End, true) => {
                    self.held.retain(|&held| held != slot);
                    setter.end_set_parameter(param);
                }
                (Touch::Begin, true) | (Touch::End, false) => {}
            }
        }
        // A CLAP host is told by calls that are made for it, with or without a window.
        if host.plugin_api() == PluginApi::Vst3 {
            for slot in moved.into_iter().filter(|slot| !self.held.contains(slot)) {
                jump(&setter, &pool.slots[slot], pool.position(slot));
            }
            if std::mem::replace(&mut self.told_edits, edits) != edits {
                jump(&setter, &pool.edits, (pool.edits.value() + EDIT_STEP).fract());
            }
        }
    }
}
