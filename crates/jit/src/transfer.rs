//! Carries state from a machine of one program into a machine of another.
//!
//! Only values that the new program's contract admits get in, so its proofs hold whatever the old one did.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use hemiola_schedule::contract::{Admissible, PastContract};
use hemiola_schedule::memory::{self, Past, RegionId, Ring, Stamps};
use hemiola_signal::circuit::{ClockId, NodeId, Rate, TableId};
use smallvec::SmallVec;

use crate::{Code, Machine};

/// The most cells of one signal that are taken from a first frame.
const FIRST_FRAME_CELLS: u64 = 4096;

type Copies = SecondaryMap<NodeId, SmallVec<[Past; 1]>>;

/// A plan to copy state. Making and dropping one allocate; carrying it out does not.
#[derive(Clone)]
pub struct Transfer {
    old: Arc<Code>,
    new: Arc<Code>,
    long: Vec<LongPast>,
    short: Vec<ShortPast>,
    tables: Vec<Table>,
    /// The old sub-clock from which each new one goes on.
    subclocks: SecondaryMap<ClockId, Option<ClockId>>,
    /// Cells of the new machine, by their past and age, and what to put in each.
    started: Vec<(Past, u64, u64)>,
}

/// A ring that is copied bit by bit, oldest first, while the old machine goes on writing it. The two rings
/// count time alike, so each cell has the same position in both.
#[derive(Clone)]
struct LongPast {
    from: Ring,
    to: Ring,
    clock: RegionId,
    bytes: u64,
    admissible: Admissible,
    /// The position up to which it has been copied.
    copied: u64,
}

#[derive(Clone)]
struct ShortPast {
    from: Past,
    to: Past,
    admissible: Admissible,
}

/// A written table. If it has stamps, it is copied page by page, and again where it has been written since.
#[derive(Clone)]
struct Table {
    from: RegionId,
    to: RegionId,
    bytes: usize,
    admissible: Admissible,
    stamps: Option<Stamps>,
    /// The stamp that each page had when it was copied.
    copied: Vec<Option<u64>>,
}

fn copies(code: &Code) -> Copies {
    let mut copies = Copies::new();
    code.memory.pasts.iter().for_each(|&(node, past)| copies[node].push(past));
    copies
}

fn pace(code: &Code, clock: RegionId) -> Option<(Rate, u64)> {
    code.memory
        .clocks
        .iter()
        .find(|known| known.bytes == clock && known.subclock.is_none())
        .map(|clock| (clock.rate, clock.width))
}

impl Transfer {
    /// Plans to copy the past of each pair of nodes and the cells of each pair of tables, old to new.
    /// Pairs that do not match in sort, and programs that differ in precision, carry nothing.
    pub fn new(
        old: &Arc<Code>,
        new: &Arc<Code>,
        nodes: impl IntoIterator<Item = (NodeId, NodeId)>,
        tables: impl IntoIterator<Item = (TableId, TableId)>,
    ) -> Self {
        let (long, short) = (Vec::new(), Vec::new());
        let mut transfer = Self {
            old: Arc::clone(old),
            new: Arc::clone(new),
            long,
            short,
            tables: Vec::new(),
            subclocks: SecondaryMap::new(),
            started: Vec::new(),
        };
        if old.memory.precision != new.memory.precision {
            return transfer;
        }
        let (sources, heirs) = (copies(old), copies(new));
        for (source, heir) in nodes {
            if let (Some(from), Some(to)) = (old.contract.pasts[source].clock, new.contract.pasts[heir].clock)
            {
                transfer.subclocks[to] = Some(from);
            }
            let Some(&from) = sources[source].iter().max_by_key(|past| past.depth()) else { continue };
            for &to in &heirs[heir] {
                let admissible = new.contract.pasts[heir].admissible;
                if admissible.scalar == old.contract.pasts[source].admissible.scalar {
                    transfer.plan(from, to, admissible);
                }
            }
        }
        for (source, heir) in tables {
            let written = |code: &Code, table: TableId| {
                code.memory.tables[table].filter(|&it| code.memory.offset(it).is_some())
            };
            if let (Some(from), Some(to)) = (written(old, source), written(new, heir))
                && old.contract.tables[source].scalar == new.contract.tables[heir].scalar
            {
                let bytes = old.memory.regions[from].bytes.min(new.memory.regions[to].bytes) as usize;
                let (admissible, stamps) = (new.contract.tables[heir], old.memory.stamps[source]);
                let copied = vec![None; bytes.div_ceil(Stamps::PAGE as usize * new.cell())];
                transfer.tables.push(Table { from, to, bytes, admissible, stamps, copied });
            }
        }
        transfer
    }

    /// Also gives these nodes the past that the new program's first frame would.
    pub fn starting(mut self, nodes: &[NodeId]) -> Self {
        let heirs = copies(&self.new);
        let mut pasts = nodes.iter().flat_map(|&node| &heirs[node]).peekable();
        if pasts.peek().is_some() {
            let mut machine = Machine::new(Arc::clone(&self.new));
            machine.process(1, &[[]; 0], &mut [[]; 0]);
            for &past in pasts {
                let cell =
                    |age| (past, age, machine.arena.read(cell_offset(&machine, past, age), self.new.cell()));
                self.started.extend(
                    (0..past.depth().min(FIRST_FRAME_CELLS)).map(cell).filter(|&(.., bits)| bits != 0),
                );
            }
        }
        self
    }

    fn plan(&mut self, from: Past, to: Past, admissible: Admissible) {
        let bytes = from.depth().min(to.depth()) * self.new.cell() as u64;
        match (from, to) {
            (Past::Ring { ring: from, clock, .. }, Past::Ring { ring: to, clock: new_clock, .. })
                if pace(&self.old, clock).is_some_and(|old| Some(old) == pace(&self.new, new_clock)) =>
            {
                self.long.push(LongPast { from, to, clock, bytes, admissible, copied: 0 });
            }
            _ => self.short.push(ShortPast { from, to, admissible }),
        }
    }

    fn fits(&self, old: &Machine, new: &Machine) -> bool {
        Arc::ptr_eq(&self.old, &old.code) && Arc::ptr_eq(&self.new, &new.code)
    }

    /// Copies about `budget` bytes of long delays and large tables into a machine that has not run yet. Gives
    /// whether it has caught up, so that [`finish`](Self::finish) has little left to do.
    pub fn advance(&mut self, old: &Machine, new: &mut Machine, mut budget: u64) -> bool {
        if !self.fits(old, new) || new.now != 0 {
            return true;
        }
        let mut stamped = self.tables.iter_mut().filter(|table| table.stamps.is_some());
        self.long.iter_mut().all(|past| past.advance(old, new, &mut budget))
            && stamped.all(|table| table.advance(old, new, &mut budget))
    }

    /// Copies all that is left, and sets the new machine's time to the old one's.
    pub fn finish(&mut self, old: &Machine, new: &mut Machine) {
        if !self.fits(old, new) || !set_time(new, old, &self.subclocks) {
            return;
        }
        self.long.iter_mut().for_each(|past| _ = past.advance(old, new, &mut { u64::MAX }));
        let cell = new.code.cell();
        for &ShortPast { from, to, admissible } in &self.short {
            for age in 0..from.depth().min(to.depth()) {
                let (from, to) = (cell_offset(old, from, age), cell_offset(new, to, age));
                copy(old, from, new, to, cell, admissible);
            }
        }
        self.tables.iter_mut().for_each(|table| _ = table.advance(old, new, &mut { u64::MAX }));
        for &(past, age, bits) in &self.started {
            new.arena.write(cell_offset(new, past, age), cell, bits);
        }
        for &(node, past) in &self.new.memory.pasts {
            settle(new, past, self.new.contract.pasts[node]);
        }
    }
}

impl LongPast {
    fn advance(&mut self, old: &Machine, new: &mut Machine, budget: &mut u64) -> bool {
        let end = old.arena.read(old.code.offset(self.clock), 8);
        // An old machine that was reset meanwhile has started again from zero.
        let mut position =
            if self.copied > end { 0 } else { self.copied }.max(end.saturating_sub(self.bytes));
        while position < end && *budget >= 8 {
            let (from, to) = (position % self.from.bytes, position % self.to.bytes);
            let bytes =
                (end - position).min(self.from.bytes - from).min(self.to.bytes - to).min(*budget & !7);
            let (from, to) = (
                old.code.offset(self.from.region) + from as usize,
                new.code.offset(self.to.region) + to as usize,
            );
            copy(old, from, new, to, bytes as usize, self.admissible);
            position += bytes;
            *budget -= bytes;
        }
        self.copied = position;
        position == end
    }
}

impl Table {
    fn advance(&mut self, old: &Machine, new: &mut Machine, budget: &mut u64) -> bool {
        let page = Stamps::PAGE as usize * new.code.cell();
        let (from, to) = (old.code.offset(self.from), new.code.offset(self.to));
        let stamps = self.stamps.map(|stamps| old.code.offset(stamps.region));
        for (number, copied) in self.copied.iter_mut().enumerate() {
            let stamp = stamps.map(|stamps| old.arena.read(stamps + 8 * number, 8));
            if stamp.is_some() && stamp == *copied {
                continue;
            }
            if *budget == 0 {
                return false;
            }
            let start = number * page;
            copy(old, from + start, new, to + start, page.min(self.bytes - start), self.admissible);
            (*copied, *budget) = (stamp, budget.saturating_sub(page as u64));
        }
        true
    }
}

/// Copies the admissible cells of a run, and leaves the others as they are.
fn copy(old: &Machine, from: usize, new: &mut Machine, to: usize, bytes: usize, admissible: Admissible) {
    if admissible.range.is_none() {
        return new.arena[to..to + bytes].copy_from_slice(&old.arena[from..from + bytes]);
    }
    let (cell, precision) = (new.code.cell(), new.code.memory.precision);
    for offset in (0..bytes).step_by(cell) {
        let bits = old.arena.read(from + offset, cell);
        if admissible.admits(memory::decode(bits, admissible.scalar, precision)) {
            new.arena.write(to + offset, cell, bits);
        }
    }
}

fn cell_offset(machine: &Machine, past: Past, age: u64) -> usize {
    match past {
        Past::Recent { region, newest, stride, .. } => {
            machine.code.offset(region) + (newest - age * stride) as usize
        }
        Past::Ring { ring, clock, .. } => {
            let end = machine.arena.read(machine.code.offset(clock), 8);
            let position = end + ring.bytes - (age + 1) * machine.code.cell() as u64;
            machine.code.offset(ring.region) + (position % ring.bytes) as usize
        }
    }
}

/// How often a sub-clock has ticked.
fn ticks_of(machine: &Machine, id: ClockId) -> u64 {
    let code = &machine.code;
    let own = code.memory.clocks.iter().filter(|clock| clock.subclock == Some((id, clock.rate)));
    own.map(|clock| machine.arena.read(code.offset(clock.bytes), 8) / (clock.width * code.cell() as u64))
        .max()
        .unwrap_or(0)
}

/// Sets every clock as if the machine had run for as long as `old`, and each sub-clock as long as the one that
/// it goes on from. Fails, changing nothing, if one overflows.
fn set_time(
    machine: &mut Machine,
    old: &Machine,
    subclocks: &SecondaryMap<ClockId, Option<ClockId>>,
) -> bool {
    let (code, cell) = (&*machine.code, machine.code.cell() as u128);
    let period = |rate: Rate| u128::from(code.memory.units_per_frame / rate.numer() * rate.denom());
    // Its bytes so far, and the time to its next tick.
    let time = |clock: &memory::Clock| {
        let now = match clock.subclock {
            Some((id, rate)) => {
                period(rate) * u128::from(subclocks[id].map_or(0, |from| ticks_of(old, from)))
            }
            None => period(Rate::ONE) * u128::from(old.now),
        };
        let ticks = now.div_ceil(period(clock.rate));
        (ticks.saturating_mul(u128::from(clock.width) * cell), ticks * period(clock.rate) - now)
    };
    if code.memory.clocks.iter().any(|clock| time(clock).0 >= 1 << 62) {
        return false;
    }
    for clock in &code.memory.clocks {
        let (bytes, due) = time(clock);
        machine.arena.write(code.offset(clock.bytes), 8, bytes as u64);
        machine.arena.write(code.offset(clock.due), 8, due as u64);
    }
    machine.now = old.now;
    true
}

/// Makes held cells admissible, since time may now stand between two ticks, and renews a ring's margin.
fn settle(machine: &mut Machine, past: Past, PastContract { admissible, held, .. }: PastContract) {
    let (cell, precision) = (machine.code.cell(), machine.code.memory.precision);
    for age in (0..held.min(past.depth())).take_while(|_| admissible.range.is_some()) {
        let offset = cell_offset(machine, past, age);
        if !admissible.admits(memory::decode(machine.arena.read(offset, cell), admissible.scalar, precision))
        {
            machine.arena.write(offset, cell, memory::encode(admissible.nearest_zero(), precision));
        }
    }
    if let Past::Ring { ring, .. } = past {
        let start = machine.code.offset(ring.region);
        machine.arena.copy_within(start..start + ring.margin as usize, start + ring.bytes as usize);
    }
}
