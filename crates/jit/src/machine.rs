//! One running copy of a program: its memory, and the only calls into generated code.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use hemiola_schedule::ir::VECTOR_BYTES;
use hemiola_schedule::memory::{self, Parameter, RegionId, Zone};
use hemiola_signal::circuit::Rate;
use hemiola_signal::{HostValue, Scalar, Value, WidgetId};
use smallvec::SmallVec;

use crate::Code;
use crate::arena::Arena;
use crate::denormals::Flushed;
use crate::translate::{FAULT_BYTES, fault_offset};

/// The samples that a loop may touch beyond the end of a channel.
const SPARE_SAMPLES: usize = 4;
const MOST_LANES: usize = 4;

/// An instance of compiled code. Making and dropping one allocate; its methods do not.
pub struct Machine {
    pub(crate) code: Arc<Code>,
    pub(crate) arena: Arena,
    /// The frames since the start.
    pub(crate) now: u64,
    widgets: SecondaryMap<WidgetId, Widget>,
    /// The parameters that are not controls, and their offsets.
    parameters: Vec<(Parameter, usize)>,
    inputs: Vec<Channel>,
    outputs: Vec<Channel>,
}

#[derive(Clone, Copy, Default)]
enum Widget {
    #[default]
    Unknown,
    /// Its value, and the offset of its vector if the code reads it.
    Control(f64, Option<usize>),
    /// The offset of its cell.
    Meter(usize),
}

struct Channel {
    rate: Rate,
    /// The offset of the words that tell the code where the channel is.
    words: usize,
    /// Stands in for a host buffer that the code could overrun.
    bounce: Vec<f32>,
}

/// The ticks of a rate that fall within the first `frames` frames.
pub(crate) fn ticks(rate: Rate, frames: u64) -> u128 {
    let scaled = u128::from(frames) * u128::from(*rate.numer());
    if rate.is_integer() { scaled } else { scaled.div_ceil(u128::from(*rate.denom())) }
}

impl Channel {
    /// The samples of the frames `part` of a block that starts at `now`, counted from the block's start.
    #[inline]
    fn samples(&self, now: u64, part: &Range<usize>) -> Range<usize> {
        if self.rate.numer() == self.rate.denom() {
            return part.clone();
        }
        let since_start =
            |frames: usize| (ticks(self.rate, now + frames as u64) - ticks(self.rate, now)) as usize;
        since_start(part.start)..since_start(part.end)
    }

    #[inline]
    fn point(&self, arena: &mut Arena, samples: *const [f32]) {
        arena.write(self.words, 8, samples.expose_provenance() as u64);
        arena.write(self.words + 8, 8, (samples.len() * size_of::<f32>()) as u64);
    }
}

impl Machine {
    /// A machine at the start of time, with its controls at their first values.
    pub fn new(code: Arc<Code>) -> Self {
        let memory = &code.memory;
        let channels = |words: &[RegionId], rates: &[Rate]| {
            let channel = |(&words, &rate)| {
                let bounce = vec![
                    std::hint::black_box(-0.0);
                    ticks(rate, memory.longest_block) as usize + SPARE_SAMPLES
                ];
                Channel { rate, words: code.offset(words), bounce }
            };
            words.iter().zip(rates).map(channel).collect()
        };
        let mut machine = Self {
            arena: Arena::new(fault_offset(memory) + FAULT_BYTES),
            now: 0,
            widgets: code
                .contract
                .controls
                .keys()
                .map(|control| (control, Widget::Control(0.0, None)))
                .collect(),
            parameters: Vec::new(),
            inputs: channels(&memory.inputs, &code.contract.inputs),
            outputs: channels(&memory.outputs, &code.contract.outputs),
            code: Arc::clone(&code),
        };
        for &(parameter, region) in &memory.parameters {
            match parameter {
                Parameter::Control(id) => {
                    machine.widgets[id] = Widget::Control(0.0, Some(code.offset(region)))
                }
                _ => machine.parameters.push((parameter, code.offset(region))),
            }
        }
        memory
            .meters
            .iter()
            .for_each(|&(id, region)| machine.widgets[id] = Widget::Meter(code.offset(region)));
        code.contract.controls.iter().for_each(|(control, &[first, ..])| machine.set(control, first));
        machine.refill_tables();
        machine
    }

    fn refill_tables(&mut self) {
        for (table, region) in
            self.code.memory.tables.iter().filter_map(|(table, &region)| Some((table, region?)))
        {
            if let (Some(offset), Some(first)) = (self.code.memory.offset(region), &self.code.tables[table]) {
                let bytes = self.code.memory.regions[region].bytes as usize;
                self.arena[offset as usize..][..bytes].copy_from_slice(&first[..bytes]);
            }
        }
    }

    /// Goes back to the start of time. Controls and host values stay.
    pub fn reset(&mut self) {
        let state = self.code.memory.zone(Zone::State);
        self.arena[state.start as usize..state.end as usize].fill(0);
        self.refill_tables();
        self.now = 0;
    }

    fn splat(&mut self, offset: usize, value: Value) {
        let (cell, bits) = (self.code.cell(), memory::encode(value, self.code.memory.precision));
        let word = if cell == 8 { bits } else { bits << 32 | bits };
        (0..VECTOR_BYTES as usize).step_by(8).for_each(|half| self.arena.write(offset + half, 8, word));
    }

    /// Sets a control, within its limits. NaN, a meter and a widget of another program are ignored.
    pub fn set(&mut self, control: WidgetId, value: f64) {
        let Some(&Widget::Control(_, offset)) = self.widgets.get(control).filter(|_| !value.is_nan()) else {
            return;
        };
        let [_, least, greatest] = self.code.contract.controls[control];
        let value = self.code.memory.precision.round(value).max(least).min(greatest);
        self.widgets[control] = Widget::Control(value, offset);
        offset.into_iter().for_each(|offset| self.splat(offset, Value::Real(value)));
    }

    /// A control's value, or what a meter last showed.
    pub fn get(&self, widget: WidgetId) -> f64 {
        match self.widgets[widget] {
            Widget::Unknown => 0.0,
            Widget::Control(value, _) => value,
            Widget::Meter(offset) => memory::decode(
                self.arena.read(offset, self.code.cell()),
                Scalar::Real,
                self.code.memory.precision,
            )
            .real(),
        }
    }

    fn set_parameter(&mut self, parameter: Parameter, value: Value) {
        if let Some(&(_, offset)) = self.parameters.iter().find(|&&(known, _)| known == parameter) {
            self.splat(offset, value);
        }
    }

    /// Sets a value of the transport.
    pub fn set_host(&mut self, which: HostValue, value: f64) {
        self.set_parameter(Parameter::Host(which), Value::Real(value));
    }

    /// Sets the seed of the program's random numbers, which is 0 at first.
    pub fn set_seed(&mut self, seed: i32) {
        self.set_parameter(Parameter::Seed, Value::Int(seed));
    }

    /// Whether checked code has tried an access out of bounds.
    pub fn fault(&self) -> bool {
        self.code.has_faulted || self.arena.read(fault_offset(&self.code.memory) as usize, 8) != 0
    }

    /// The most samples that an output gets in the next `frames` frames.
    pub fn output_frames(&self, frames: usize) -> usize {
        self.outputs.iter().map(|output| output.samples(self.now, &(0..frames)).end).max().unwrap_or(frames)
    }

    /// Computes `frames` frames. What an input lacks is silence, and what an output has no room for is lost.
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        for part in self.parts(frames) {
            self.point_channels(&part, inputs, outputs);
            // SAFETY: the channels were just pointed, and the host's buffers stay borrowed until after the call.
            unsafe { self.tick(&part) };
            self.drain_channels(&part, outputs);
        }
    }

    /// As [`process`](Self::process), for each machine with its outputs. Those of one program that follow each
    /// other share the lanes of its vectors, where that is quicker. It changes no bit of their results.
    pub fn process_all<'a, Output: AsMut<[f32]> + 'a>(
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        voices: impl IntoIterator<Item = (&'a mut Self, &'a mut [Output])>,
    ) {
        let mut waiting: SmallVec<[(&mut Self, &mut [Output]); MOST_LANES]> = SmallVec::new();
        for (machine, outputs) in voices {
            let is_alike = waiting.first().is_none_or(|(first, _)| Arc::ptr_eq(&first.code, &machine.code));
            let Some(tick) = machine.code.tick_abreast.filter(|_| is_alike) else {
                machine.process(frames, inputs, outputs);
                continue;
            };
            let (parts, lanes) = (machine.parts(frames), memory::lanes(machine.code.memory.precision));
            waiting.push((machine, outputs));
            if waiting.len() < lanes {
                continue;
            }
            for part in parts {
                let mut memories = [std::ptr::null_mut(); MOST_LANES];
                for ((machine, outputs), memory) in waiting.iter_mut().zip(&mut memories) {
                    machine.point_channels(&part, inputs, outputs);
                    *memory = machine.begin(&part);
                }
                let ([a, b, c, d], _flushed) = (memories, Flushed::new());
                // SAFETY: each lane has a different machine of this code, ready as for `tick`, with the same part.
                unsafe { tick(a, b, c, d) };
                waiting.iter_mut().for_each(|(machine, outputs)| machine.drain_channels(&part, outputs));
            }
            waiting.clear();
        }
        waiting.into_iter().for_each(|(machine, outputs)| machine.process(frames, inputs, outputs));
    }

    /// Starts a block, and cuts it into parts that the code can compute at once.
    #[inline]
    fn parts(&mut self, frames: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        self.set_parameter(Parameter::BlockSize, Value::Int(frames.clamp(1, i32::MAX as usize) as i32));
        let longest = self.code.memory.longest_block as usize;
        (0..frames).step_by(longest).map(move |first| first..frames.min(first + longest))
    }

    /// Points each channel to room for the part: the host's buffer if the code cannot overrun it, or else the
    /// bounce buffer, which has a spare vector.
    #[inline]
    fn point_channels(
        &mut self,
        part: &Range<usize>,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        let (start, lanes) = (self.now - part.start as u64, memory::lanes(self.code.memory.precision));
        let is_direct = |channel: &Channel| channel.rate.is_integer() && part.len().is_multiple_of(lanes);
        for (k, channel) in self.inputs.iter_mut().enumerate() {
            let (samples, host) =
                (channel.samples(start, part), inputs.get(k).map_or(&[][..], AsRef::as_ref));
            if let Some(host) = host.get(samples.clone()).filter(|_| is_direct(channel)) {
                channel.point(&mut self.arena, host);
                continue;
            }
            let padded = host.iter().skip(samples.start).chain(std::iter::repeat(&0.0));
            channel.bounce[..samples.len()].iter_mut().zip(padded).for_each(|(to, from)| *to = *from);
            channel.point(&mut self.arena, &raw const channel.bounce[..]);
        }
        let mut hosts = outputs.iter_mut();
        for channel in &mut self.outputs {
            let host = hosts.next().and_then(|host| host.as_mut().get_mut(channel.samples(start, part)));
            let samples =
                host.filter(|_| is_direct(channel)).map_or(&raw mut channel.bounce[..], std::ptr::from_mut);
            channel.point(&mut self.arena, samples);
        }
    }

    /// Gives the host what the code wrote to bounce buffers.
    #[inline]
    fn drain_channels(&self, part: &Range<usize>, outputs: &mut [impl AsMut<[f32]>]) {
        for (channel, host) in self.outputs.iter().zip(outputs) {
            if self.arena.read(channel.words, 8) == channel.bounce.as_ptr().addr() as u64 {
                let samples = channel.samples(self.now - part.end as u64, part);
                let host = host.as_mut().iter_mut().skip(samples.start);
                host.zip(&channel.bounce[..samples.len()]).for_each(|(to, from)| *to = *from);
            }
        }
    }

    /// Runs a table's generator for its first `cells` cells. `table` has a spare vector after them.
    pub(crate) fn generate(&mut self, table: &mut [u8], cells: usize) {
        let (cell, longest) = (self.code.cell(), self.code.memory.longest_block as usize);
        assert!(self.inputs.is_empty() && matches!(&self.outputs[..], [only] if only.rate == Rate::ONE));
        for first in (0..cells).step_by(longest) {
            let frames = longest.min(cells - first);
            let room = &mut table[first * cell..][..frames * cell + VECTOR_BYTES as usize];
            let samples = std::ptr::slice_from_raw_parts_mut(
                room.as_mut_ptr().cast::<f32>(),
                room.len() / size_of::<f32>(),
            );
            self.outputs[0].point(&mut self.arena, samples);
            // SAFETY: the one channel has room for the frames and a spare vector, and is borrowed until after the call.
            unsafe { self.tick(&(first..first + frames)) };
        }
    }

    /// Tells the code which part of a block comes next, and moves the time past it. Gives the code's argument.
    fn begin(&mut self, part: &Range<usize>) -> *mut u8 {
        let words = self.code.offset(self.code.memory.frames);
        self.arena.write(words, 8, part.len() as u64);
        self.arena.write(words + 8, 8, part.start as u64);
        self.now += part.len() as u64;
        self.arena.as_mut_ptr()
    }

    /// Computes a part of a block.
    ///
    /// # Safety
    /// Its length is from 1 to the longest block, and each channel points to as much room as the schedule asks.
    unsafe fn tick(&mut self, part: &Range<usize>) {
        let (memory, _flushed) = (self.begin(part), Flushed::new());
        // SAFETY: the arena is as large as the schedule's memory. Its controls and state keep to the contract,
        // because only `set`, `reset`, a `Transfer` and the code itself write them. The caller vouches for the rest.
        unsafe { (self.code.tick)(memory) };
    }
}
