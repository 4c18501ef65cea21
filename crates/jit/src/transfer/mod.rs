//! Carries state from a machine of one program into a machine of another.
//!
//! Only values that the new program's contract admits get in, so its proofs hold whatever the old one did.

mod cells;
mod time;

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use hemiola_schedule::contract::Admissible;
use hemiola_schedule::memory::{Echo, Past, RegionId, Ring, Stamps};
use hemiola_signal::circuit::{ClockId, NodeId, Rate, TableId};
use smallvec::SmallVec;

use self::cells::{cell_offset, copy, settle, unbroken};
use self::time::set_time;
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
    /// How many of its newest cells are left out.
    lag: u64,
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
        let echoes: SecondaryMap<NodeId, _> =
            old.memory.echoes.iter().map(|&echo| (echo.node, Some(echo))).collect();
        for (source, heir) in nodes {
            if let (Some(from), Some(to)) = (old.contract.pasts[source].clock, new.contract.pasts[heir].clock)
            {
                transfer.subclocks[to] = Some(from);
            }
            let deepest = |node: NodeId| sources[node].iter().max_by_key(|past| past.depth()).copied();
            let echoed = || echoes[source].and_then(|echo: Echo| Some((deepest(echo.source)?, echo.cells)));
            let Some((from, lag)) = deepest(source).map(|past| (past, 0)).or_else(echoed) else { continue };
            for &to in &heirs[heir] {
                let admissible = new.contract.pasts[heir].admissible;
                if admissible.scalar == old.contract.pasts[source].admissible.scalar {
                    transfer.plan(from, lag, to, admissible);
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

    fn plan(&mut self, from: Past, lag: u64, to: Past, admissible: Admissible) {
        let bytes = from.depth().min(to.depth()) * self.new.cell() as u64;
        match (from, to) {
            (Past::Ring { ring: from, clock, .. }, Past::Ring { ring: to, clock: new_clock, .. })
                if lag == 0
                    && pace(&self.old, clock).is_some_and(|old| Some(old) == pace(&self.new, new_clock)) =>
            {
                self.long.push(LongPast { from, to, clock, bytes, admissible, copied: 0 });
            }
            _ => self.short.push(ShortPast { from, lag, to, admissible }),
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
        self.short.iter().for_each(|past| past.copy(old, new));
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

impl ShortPast {
    /// From the newest cell back, in runs that are unbroken in both machines.
    fn copy(&self, old: &Machine, new: &mut Machine) {
        let (cell, depth, mut age) =
            (new.code.cell(), self.from.depth().saturating_sub(self.lag).min(self.to.depth()), 0);
        while age < depth {
            let cells =
                (depth - age).min(unbroken(old, self.from, self.lag + age)).min(unbroken(new, self.to, age));
            age += cells;
            let (from, to) =
                (cell_offset(old, self.from, self.lag + age - 1), cell_offset(new, self.to, age - 1));
            copy(old, from, new, to, cells as usize * cell, self.admissible);
        }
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
