//! Where everything lives: the regions that code addresses, and the map of an instance's state.

use std::sync::Arc;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use hemiola_fourier::{Plan, Transform};
use hemiola_signal::circuit::{ClockId, NodeId, Rate, TableId};
use hemiola_signal::{HostValue, Precision, Samples, Scalar, Value, WidgetId};

use crate::ir::{VECTOR_BYTES, Width};

/// A [`Region`] of memory.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RegionId(u32);
entity_impl!(RegionId, "r");

/// An instance's memory is aligned to this, and so is each region that is at least as large.
pub const CACHE_LINE: u64 = 64;

/// The bytes in a cell.
pub fn cell_bytes(precision: Precision) -> u64 {
    match precision {
        Precision::Single => 4,
        Precision::Double => 8,
    }
}

/// The cells in a vector.
pub fn lanes(precision: Precision) -> usize {
    (VECTOR_BYTES / cell_bytes(precision)) as usize
}

/// A number as the bits of a cell.
#[inline]
pub fn encode(value: Value, precision: Precision) -> u64 {
    match (value, precision) {
        (Value::Int(int), _) => u64::from(int as u32),
        (Value::Real(real), Precision::Single) => u64::from((real as f32).to_bits()),
        (Value::Real(real), Precision::Double) => real.to_bits(),
    }
}

/// The number in a cell.
#[inline]
pub fn decode(bits: u64, scalar: Scalar, precision: Precision) -> Value {
    match (scalar, precision) {
        (Scalar::Int, _) => Value::Int(bits as i32),
        (Scalar::Real, Precision::Single) => Value::Real(f32::from_bits(bits as u32).into()),
        (Scalar::Real, Precision::Double) => Value::Real(f64::from_bits(bits)),
    }
}

/// The parts of an instance's memory, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    /// What the host reads and writes. A reset keeps it.
    Interface,
    /// Vectors that are computed once a block.
    Invariant,
    /// What the program remembers. A reset zeroes it.
    State,
    /// Tables that the program writes. A reset refills them.
    Tables,
    /// Buffers between loops, and their counters. Nothing here outlives a block, so instances can share one.
    Scratch,
}

/// Where a region starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// This many bytes into a zone of the instance's memory.
    Instance(Zone, u64),
    /// At the cells of a table that nothing writes, which all instances share.
    Shared(TableId),
    /// In a buffer of the host. The given region holds two words: its address and its length in bytes.
    Channel(RegionId),
}

/// A run of bytes with one purpose. Scratch regions that are never alive together overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    /// Where it starts.
    pub place: Place,
    /// Its length, unless it is a channel.
    pub bytes: u64,
    /// What it is for.
    pub purpose: &'static str,
}

/// A delay line followed by a copy of its head, so that a chunk's worth of cells can be read or written from any
/// position without wrapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ring {
    /// The cells, margin included.
    pub region: RegionId,
    /// The length in bytes, without the margin. It is a power of two if any access wraps at each tick.
    pub bytes: u64,
    /// The bytes of the head that are repeated after the end; at most `bytes`.
    pub margin: u64,
    /// Whether writes wrap by themselves, rather than run on into the margin.
    pub writes_wrap: bool,
}

/// A run of a ring that each block reads or writes, and that is known before the block starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sweep {
    /// The ring.
    pub ring: Ring,
    /// A word of [`Memory::clocks`].
    pub clock: RegionId,
    /// How many bytes before that clock it starts.
    pub lag: u64,
    /// Its bytes for each frame.
    pub frame: u64,
}

/// One copy of a signal's past. The cell of age 0 is the newest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Past {
    /// The cell of age `a`, below `depth`, is `newest - a * stride` bytes into `region`.
    Recent {
        /// The region.
        region: RegionId,
        /// The offset of the newest cell.
        newest: u64,
        /// The bytes between two ages.
        stride: u64,
        /// How many ages there are.
        depth: u64,
    },
    /// The cell of age `a`, below `depth`, ends `a` cells before the byte that `clock` counts, wrapped.
    Ring {
        /// The ring.
        ring: Ring,
        /// A word of [`Memory::clocks`].
        clock: RegionId,
        /// How many ages the program can read.
        depth: u64,
    },
}

impl Past {
    /// How many cells it remembers.
    pub fn depth(self) -> u64 {
        match self {
            Self::Recent { depth, .. } | Self::Ring { depth, .. } => depth,
        }
    }
}

/// A signal whose past is not kept, since it is part of another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Echo {
    /// The signal.
    pub node: NodeId,
    /// The one that it repeats.
    pub source: NodeId,
    /// So many cells later.
    pub cells: u64,
}

/// When each page of a large table was last written, so that it can be copied while it is in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamps {
    /// A word for each page: what `clock` counted at the end of the last chunk that wrote to it.
    pub region: RegionId,
    /// A word of [`Memory::clocks`].
    pub clock: RegionId,
}

impl Stamps {
    /// The cells in a page.
    pub const PAGE: u64 = 2048;
}

/// A value that the host puts in every lane of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    /// A control.
    Control(WidgetId),
    /// The frames in the block.
    BlockSize,
    /// A value of the transport.
    Host(HostValue),
    /// The seed of random numbers.
    Seed,
}

/// The words that keep time for the signals of one rate and width.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// Their rate.
    pub rate: Rate,
    /// Their cells in a tick.
    pub width: u64,
    /// The sub-clock that they run on, if any, and the rate of its own ticks.
    pub subclock: Option<(ClockId, Rate)>,
    /// The word that counts the bytes of all ticks so far.
    pub bytes: RegionId,
    /// The word that holds the time until the next tick, in [units](Memory::units_per_frame).
    pub due: RegionId,
}

/// A plan in the program's precision. Clones share it, and so its address.
#[derive(Clone, Debug)]
pub enum Planned {
    /// For `f32`.
    Single(Arc<Plan<f32>>),
    /// For `f64`.
    Double(Arc<Plan<f64>>),
}

/// A transform that the code calls.
#[derive(Clone, Debug)]
pub struct PlannedTransform {
    transform: Transform,
    scratch: RegionId,
    /// How it is done.
    pub plan: Planned,
}

/// The memory of an instance.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    /// The width of a cell.
    pub precision: Precision,
    /// Every region.
    pub regions: PrimaryMap<RegionId, Region>,
    zone_bytes: [u64; 5],
    /// The vector of each parameter that the code reads.
    pub parameters: Vec<(Parameter, RegionId)>,
    /// The cell of each meter.
    pub meters: Vec<(WidgetId, RegionId)>,
    /// The two words of each input's [channel](Place::Channel).
    pub inputs: Vec<RegionId>,
    /// The two words of each output's channel.
    pub outputs: Vec<RegionId>,
    /// The cells of each table that the code reads.
    pub tables: SecondaryMap<TableId, Option<RegionId>>,
    /// The stamps of each large table that is written.
    pub stamps: SecondaryMap<TableId, Option<Stamps>>,
    /// Every copy of every signal's past. The copies of one node agree.
    pub pasts: Vec<(NodeId, Past)>,
    /// The pasts that lie within those.
    pub echoes: Vec<Echo>,
    /// What is worth fetching ahead, in a program whose many instances push each other out of the cache.
    pub sweeps: Vec<Sweep>,
    /// Whether the program was scheduled for many instances.
    pub is_polyphonic: bool,
    /// Two words: the frames to compute, and the frames of the host's block that came before them.
    pub frames: RegionId,
    /// The most frames to compute at once.
    pub longest_block: u64,
    /// The words that are equal in all instances that compute blocks of one length.
    pub common: Vec<RegionId>,
    /// The regions of scratch memory that only routines which run abreast touch. Instances that run together have
    /// one copy, and each has its lane of every vector there.
    pub interleaved: EntitySet<RegionId>,
    /// The clocks.
    pub clocks: Vec<Clock>,
    /// Time is counted in a unit so small that every rate's period is a whole number of them.
    pub units_per_frame: u64,
    /// The transforms of array functions.
    pub plans: Vec<PlannedTransform>,
    /// The constant arrays of array functions, as tables that are numbered after those of the circuit.
    pub(crate) constants: Vec<(TableId, Samples)>,
    circuit_tables: usize,
}

impl Memory {
    pub(crate) fn new(precision: Precision, circuit_tables: usize) -> Self {
        Self { precision, circuit_tables, ..Self::default() }
    }

    /// The region of a constant array, which all instances share.
    pub(crate) fn constant(&mut self, samples: Samples) -> RegionId {
        let table = TableId::new(self.circuit_tables + self.constants.len());
        let bytes = samples.count() as u64 * cell_bytes(self.precision);
        let region =
            self.regions.push(Region { place: Place::Shared(table), bytes, purpose: "constant array" });
        self.tables[table] = Some(region);
        self.constants.push((table, samples));
        region
    }

    /// The number of a transform's plan, which is made if it is new, and its scratch memory.
    pub(crate) fn plan(&mut self, transform: Transform) -> (usize, RegionId) {
        let number = self.plans.iter().position(|known| known.transform == transform).unwrap_or_else(|| {
            let plan = match self.precision {
                Precision::Single => Planned::Single(transform.single().into()),
                Precision::Double => Planned::Double(transform.double().into()),
            };
            let cells = match &plan {
                Planned::Single(plan) => plan.scratch_cells(),
                Planned::Double(plan) => plan.scratch_cells(),
            };
            let scratch =
                self.allocate(Zone::Scratch, cells.max(2) as u64 * cell_bytes(self.precision), "transform");
            self.plans.push(PlannedTransform { transform, scratch, plan });
            self.plans.len() - 1
        });
        (number, self.plans[number].scratch)
    }

    /// Sets aside bytes of a zone, and gives their offset in it.
    pub(crate) fn reserve(&mut self, zone: Zone, bytes: u64) -> u64 {
        let used = &mut self.zone_bytes[zone as usize];
        let offset = used.next_multiple_of(bytes.next_power_of_two().min(CACHE_LINE));
        // Far beyond any limit, so a sum that gets there is refused, and yet cannot overflow.
        *used = (offset + bytes).min(1 << 60);
        offset
    }

    pub(crate) fn allocate(&mut self, zone: Zone, bytes: u64, purpose: &'static str) -> RegionId {
        let place = Place::Instance(zone, self.reserve(zone, bytes));
        self.regions.push(Region { place, bytes, purpose })
    }

    pub(crate) fn word(&mut self, zone: Zone, purpose: &'static str) -> RegionId {
        self.allocate(zone, 8, purpose)
    }

    /// The bytes of an instance's memory that a zone covers.
    pub fn zone(&self, zone: Zone) -> std::ops::Range<u64> {
        let padded = self.zone_bytes.map(|bytes| bytes.next_multiple_of(CACHE_LINE));
        let start = padded[..zone as usize].iter().sum();
        start..start + padded[zone as usize]
    }

    /// The size of an instance's memory.
    pub fn instance_bytes(&self) -> u64 {
        self.zone(Zone::Scratch).end
    }

    /// The size of its scratch zone.
    pub fn scratch_bytes(&self) -> u64 {
        self.zone_bytes[Zone::Scratch as usize].next_multiple_of(CACHE_LINE)
    }

    /// Where a region starts in an instance's memory, if it lies there.
    pub fn offset(&self, region: RegionId) -> Option<u64> {
        match self.regions[region].place {
            Place::Instance(zone, offset) => Some(self.zone(zone).start + offset),
            Place::Shared(_) | Place::Channel(_) => None,
        }
    }

    /// The bytes that a load or a store touches.
    pub fn bytes_moved(&self, width: Width) -> u64 {
        match width {
            Width::Vector => VECTOR_BYTES,
            Width::Cell => cell_bytes(self.precision),
            Width::Word | Width::NarrowVector => 8,
            Width::Index | Width::NarrowCell => 4,
        }
    }
}
