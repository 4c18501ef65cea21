//! Runs egui in an open window, and paints its frames with OpenGL.
//!
//! On Windows and macOS a call to the system can come back as an event, so none is made while a cell is
//! borrowed.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use baseview::dpi::LogicalSize;
use baseview::gl::GlContext;
use baseview::{
    Event, EventStatus, HandlerError, MouseCursor, MouseEvent, WindowContext, WindowHandler, WindowSize,
};
use egui::{CursorIcon, FullOutput, OutputCommand, Pos2, RawInput, Rect, ViewportCommand, ViewportId, vec2};
use egui_glow::{Painter, glow};

use super::frame::Bell;
use super::input::Input;
use super::view::View;
use crate::lock;
use crate::shared::Shared;

pub(super) struct Canvas {
    window: WindowContext,
    bell: Option<Bell>,
    gl: GlContext,
    context: egui::Context,
    shared: Arc<Shared>,
    opened: Instant,
    first_size: [u16; 2],
    /// The size that the grip last asked for.
    wish: Cell<[u16; 2]>,
    input: RefCell<Input>,
    view: RefCell<View>,
    painter: RefCell<Painter>,
}

fn whole(size: LogicalSize<f64>) -> [u16; 2] {
    size.cast::<u16>().into()
}

fn with_gl<T>(gl: &GlContext, work: impl FnOnce() -> T) -> Result<T, baseview::Error> {
    // SAFETY: only the window's thread has the context, and it lets go before the host draws with its own.
    unsafe {
        gl.make_current()?;
        let outcome = work();
        gl.make_not_current().map(|()| outcome)
    }
}

impl Canvas {
    pub(super) fn new(window: WindowContext, view: View, bell: Option<Bell>) -> Result<Self, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| HandlerError::from_boxed("there is no OpenGL".into()))?;
        let painter = with_gl(&gl, || {
            // SAFETY: the context is current, and gives its own functions.
            let calls = unsafe { glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name)) };
            Painter::new(Arc::new(calls), "", None, true)
        })??;
        let context = egui::Context::default();
        hemiola_ui::dress(&context);
        let first_size = whole(window.size().logical);
        Ok(Self {
            window,
            bell,
            gl,
            context,
            shared: view.shared.clone(),
            opened: Instant::now(),
            first_size,
            wish: Cell::new(first_size),
            input: RefCell::new(Input::new()),
            view: RefCell::new(view),
            painter: RefCell::new(painter),
        })
    }

    /// On X11, baseview never draws a window that asks for a frame before it is mapped, and some hosts map
    /// it late. So nobody can ask until the first frame.
    fn take_requests(&self) {
        let waker = self.window.waker();
        self.context.set_request_repaint_callback(move |request| waker.request_redraw_after(request.delay));
        lock(&self.shared.window).context = Some(self.context.clone());
        self.window.request_redraw();
    }

    /// Ardour lets no side be shorter than it was at the opening. A side that the grip has pushed against that
    /// bound is shorter the next time, or a project's window could only ever grow.
    fn keep_size(&self, size: LogicalSize<f64>) {
        let (size, wish) = (whole(size), self.wish.get());
        let kept = |side: usize| {
            if size[side] == self.first_size[side] { size[side].min(wish[side]) } else { size[side] }
        };
        lock(&self.shared.window).size = Some([0, 1].map(kept));
    }

    fn frame_input(&self, size: WindowSize) -> RawInput {
        let mut input = self.input.borrow_mut().take();
        let points = vec2(size.logical.width as f32, size.logical.height as f32);
        input.screen_rect = Some(Rect::from_min_size(Pos2::ZERO, points));
        input.time = Some(self.opened.elapsed().as_secs_f64());
        input.max_texture_side = Some(self.painter.borrow().max_texture_side());
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point =
            Some(size.scale_factor as f32);
        input
    }

    fn paint(&self, size: WindowSize, output: &mut FullOutput) -> Result<(), baseview::Error> {
        let (pixels, scale) = ([size.physical.width, size.physical.height], output.pixels_per_point);
        let triangles = self.context.tessellate(std::mem::take(&mut output.shapes), scale);
        with_gl(&self.gl, || {
            let mut painter = self.painter.borrow_mut();
            painter.clear(pixels, [0.0, 0.0, 0.0, 1.0]);
            painter.paint_and_update_textures(pixels, scale, &triangles, &mut output.textures_delta);
            self.gl.swap_buffers()
        })?
    }

    /// None of these is worth closing the window for, if it fails.
    fn obey(&self, output: FullOutput) {
        for command in output.platform_output.commands {
            if let OutputCommand::CopyText(text) = command {
                self.input.borrow_mut().copy(text);
            }
        }
        _ = self.window.set_mouse_cursor(match output.platform_output.cursor_icon {
            CursorIcon::Text => MouseCursor::Text,
            CursorIcon::PointingHand | CursorIcon::Grab => MouseCursor::Hand,
            CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
            CursorIcon::ResizeHorizontal | CursorIcon::ResizeEast | CursorIcon::ResizeWest => {
                MouseCursor::EwResize
            }
            CursorIcon::ResizeVertical | CursorIcon::ResizeNorth | CursorIcon::ResizeSouth => {
                MouseCursor::NsResize
            }
            _ => MouseCursor::Default,
        });
        for command in output.viewport_output.values().flat_map(|viewport| &viewport.commands) {
            if let ViewportCommand::InnerSize(size) = command {
                let size = LogicalSize::new(size.x.into(), size.y.into());
                self.wish.set(whole(size));
                self.keep_size(self.window.size().logical);
                match &self.bell {
                    Some(bell) if cfg!(target_os = "linux") => bell.ask_for(size),
                    _ => _ = self.window.resize(size),
                }
            }
        }
    }
}

impl WindowHandler for Canvas {
    fn draw(&self) -> Result<(), HandlerError> {
        let Ok(mut view) = self.view.try_borrow_mut() else { return Ok(()) };
        let size = self.window.size();
        let frame = || {
            let mut output = self.context.run_ui(self.frame_input(size), |ui| view.show(ui));
            self.paint(size, &mut output).map(|()| output)
        };
        // baseview would raise a panic again in the host. An error only closes the window.
        let output = catch_unwind(AssertUnwindSafe(frame));
        self.obey(output.map_err(|_| HandlerError::from_boxed("the window crashed".into()))??);
        if lock(&self.shared.window).context.is_none() {
            self.take_requests();
        }
        Ok(())
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.keep_size(size.logical);
        lock(&self.shared.window).scale = Some(size.scale_factor);
        self.shared.repaint();
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        if matches!(event, Event::Mouse(MouseEvent::ButtonPressed { .. })) && !self.window.has_focus() {
            _ = self.window.focus();
        }
        self.input.borrow_mut().hear(&event, self.window.scale_factor());
        if lock(&self.shared.window).context.is_some() {
            self.window.request_redraw();
        }
        // The space bar is the host's, unless it types.
        let is_the_hosts = matches!(event, Event::Keyboard(_)) && !self.context.egui_wants_keyboard_input();
        if is_the_hosts { EventStatus::Ignored } else { EventStatus::Captured }
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        lock(&self.shared.window).context = None;
        _ = with_gl(&self.gl, || self.painter.get_mut().destroy());
    }
}
