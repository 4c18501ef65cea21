//! The editor's window inside the host's.
//!
//! nice-plug's own adapter for egui drops function keys and punctuation, types out what is pasted, and
//! cannot be given a project's size. So this one joins baseview to egui itself.

mod canvas;
mod frame;
mod input;
mod thread;
mod view;

use std::error::Error;
use std::sync::Arc;

use baseview::gl::GlConfig;
use baseview::{WindowSettings, WindowSize};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{Editor, EditorHandle, HostMethods, ParentWindowHandle, SpawnedEditor};
use nice_plug::prelude::ResizeHint;

use crate::lock;
use crate::shared::Shared;
use canvas::Canvas;
use frame::Frame;
use thread::Vigil;
use view::View;

/// In points.
const FIRST_SIZE: [u16; 2] = [1100, 700];
const LEAST_SIZE: LogicalSize<f32> = LogicalSize::new(640.0, 400.0);
const GREATEST_SIZE: LogicalSize<f32> = LogicalSize::new(7680.0, 4320.0);

/// Opens an instance's window, and takes the host's calls while it is open.
#[derive(Clone)]
pub(crate) struct Window {
    pub title: &'static str,
    pub shared: Arc<Shared>,
}

impl Window {
    fn logical_size(&self) -> LogicalSize<f32> {
        let [width, height] = lock(&self.shared.window).size.unwrap_or(FIRST_SIZE).map(f32::from);
        LogicalSize::new(
            width.clamp(LEAST_SIZE.width, GREATEST_SIZE.width),
            height.clamp(LEAST_SIZE.height, GREATEST_SIZE.height),
        )
    }
}

impl Editor for Window {
    type Handle = Self;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self>, Box<dyn Error>> {
        let settings = WindowSettings::new()
            .with_title(self.title)
            .with_size(self.logical_size())
            .with_min_size::<LogicalSize<f32>>(LEAST_SIZE)
            .with_resizable(true)
            .with_parent(parent.as_ref())
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale)
            .with_gl_config(GlConfig::default());
        let (frame, view) = (host.map(Frame::new), View::new(self.shared.clone(), context));
        let bell = frame.as_ref().map(|frame| frame.bell.clone());
        let (vigil, enrol) = Vigil::new();
        let canvas = |window| {
            enrol();
            Canvas::new(window, view, bell)
        };
        let window =
            baseview::Window::create_with_host(settings, canvas, frame.as_ref().map(Frame::for_baseview))?;
        lock(&self.shared.window).scale = Some(window.size().scale_factor);
        Ok(SpawnedEditor { handle: self.clone(), window: Open { window, frame, _vigil: vigil } })
    }

    fn size(&self) -> NativeSize<u32> {
        let scale = lock(&self.shared.window).scale.unwrap_or(1.0);
        NativeSize::from_size(self.logical_size().into(), scale)
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(LEAST_SIZE)
    }
}

/// What the host's main thread has of an open window.
pub(crate) struct Open {
    window: baseview::Window,
    frame: Option<Frame>,
    /// After the window, so that it is dropped later.
    _vigil: Vigil,
}

type Done = Result<(), baseview::Error>;

impl EditorHandle for Window {
    type Window = Open;
    type Error = baseview::Error;

    fn run_until_closed(open: Open) -> Done {
        open.window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &Open) -> Done {
        open.window.set_parent(&parent)
    }

    fn show(&self, open: &Open) -> Done {
        open.window.show()
    }

    fn hide(&self, open: &Open) -> Done {
        open.window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, open: &Open) -> Done {
        open.window.resize(size)
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &Open) -> Option<NativeSize<u32>> {
        let WindowSize { logical, physical, scale_factor, .. } = open.window.size();
        let now = NativeSize::from_logical_or_physical(logical, physical);
        Some(self.resize_hint().adjust_size(size, now, scale_factor))
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &Open) -> Done {
        open.window.suggest_fallback_scale_factor(scale)
    }

    fn host_main_thread_callback(&self, open: &Open) {
        open.window.host_main_thread_callback();
        open.frame.iter().for_each(|frame| frame.answer_bell(open.window.size().scale_factor));
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.shared.repaint();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.shared.repaint();
    }
}
