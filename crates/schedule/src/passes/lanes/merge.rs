//! Rewrites each pack as one laned term.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Pack;
use super::cohorts::Rank;
use crate::flow::components::Components;
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Line, LineId, Op, Operands, Tap, TermId, Variability};

pub(super) fn merge(
    flow: &Flow,
    components: &Components,
    ranks: &SecondaryMap<TermId, Rank>,
    packs: &[Pack],
) -> Flow {
    let mut merger = Merger {
        rewrite: Rewrite::new(flow),
        components,
        packs,
        places: SecondaryMap::new(),
        lines: vec![None; packs.len()],
        merged: vec![None; packs.len()],
        laned_taps: FxHashMap::default(),
    };
    for (number, pack) in packs.iter().enumerate() {
        pack.iter().enumerate().for_each(|(lane, &member)| merger.places[member] = Some((number, lane)));
        if flow[pack[0]].line().is_some() {
            let lines = (0..flow.lanes()).filter_map(|lane| flow[pack[lane.min(pack.len() - 1)]].line());
            let nodes = lines.map(|line| flow.lines[line].nodes[0]).collect();
            merger.lines[number] =
                Some(merger.rewrite.new.lines.push(Line { nodes, record: TermId::default() }));
        }
    }
    let mut order = components.order.clone();
    order.sort_by_key(|&id| ranks[id]);
    order.into_iter().for_each(|id| merger.term(id));
    merger.rewrite.new
}

struct Merger<'a> {
    rewrite: Rewrite<'a>,
    components: &'a Components,
    packs: &'a [Pack],
    /// The pack and the lane of each packed term.
    places: SecondaryMap<TermId, Option<(usize, usize)>>,
    /// The laned line of each pack of records.
    lines: Vec<Option<LineId>>,
    merged: Vec<Option<TermId>>,
    /// Short taps of packed records, as lanes. Their images read each record's own line instead.
    laned_taps: FxHashMap<TermId, TermId>,
}

impl Merger<'_> {
    fn term(&mut self, id: TermId) {
        let term = &self.rewrite.old[id];
        if let Some((pack, lane)) = self.places[id] {
            let whole = self.merged[pack].unwrap_or_else(|| self.pack(pack));
            let image = self.rewrite.new.lane(whole, lane);
            if term.line().is_some() {
                // This is dead unless a plain tap needs it.
                self.rewrite.like(id, term.op, &[image]);
            }
            return self.rewrite.set(id, image);
        }
        let operand = |&operand: &TermId| match self.laned_taps.get(&operand) {
            Some(&lane) if self.components.together(id, operand) => lane,
            _ => self.rewrite.image(operand),
        };
        let mut operands: Operands = term.operands.iter().map(operand).collect();
        match term.op {
            Op::Sum if !self.components.is_recurrent(id) => operands = self.summed_in_lanes(&term.operands),
            Op::Move(_) => {
                for (image, &source) in operands.iter_mut().zip(&term.operands) {
                    *image = self.rewrite.old[source]
                        .line()
                        .map_or(*image, |line| self.rewrite.new.lines[line].record);
                }
            }
            Op::Tap(tap) => self.laned_tap(id, tap),
            _ => {}
        }
        let image = match operands[..] {
            [only] if term.op == Op::Sum => only,
            _ => self.rewrite.like(id, term.op, &operands),
        };
        self.rewrite.set(id, image);
    }

    fn laned_tap(&mut self, id: TermId, tap: Tap) {
        if tap.short().is_some()
            && let Some((pack, lane)) = self.places[self.rewrite.old.record(tap)]
            && let Some(line) = self.lines[pack]
        {
            let whole = self.rewrite.like(id, Op::Tap(Tap { line, ..tap }), &[]);
            self.laned_taps.insert(id, self.rewrite.new.lane(whole, lane));
        }
    }

    fn pack(&mut self, pack: usize) -> TermId {
        let (old, members) = (self.rewrite.old, &self.packs[pack]);
        let operand = |k: usize| {
            let lane = |&member: &TermId| {
                let operand = old[member].operands[k];
                self.laned_taps.get(&operand).copied().unwrap_or_else(|| self.rewrite.image(operand))
            };
            let lanes: Operands = members.iter().map(lane).collect();
            self.rewrite.new.pack(&lanes)
        };
        let operands: Operands = (0..old[members[0]].operands.len()).map(operand).collect();
        let op = self.lines[pack].map_or(old[members[0]].op, Op::Record);
        *self.merged[pack].insert(self.rewrite.like(members[0], op, &operands))
    }

    /// The operands of a sum, after the packs that it holds whole have been added lane by lane.
    fn summed_in_lanes(&mut self, operands: &[TermId]) -> Operands {
        let lanes = self.rewrite.new.lanes();
        let mut seen: FxHashMap<usize, (usize, u32)> = FxHashMap::default();
        for (pack, lane) in operands.iter().filter_map(|&operand| self.places[operand]) {
            let (count, set) = seen.entry(pack).or_default();
            (*count, *set) = (*count + 1, *set | 1 << lane);
        }
        seen.retain(|_, &mut (count, set)| count == lanes && set.count_ones() as usize == lanes);

        let (mut wholes, mut rest) = (Operands::new(), Operands::new());
        for &operand in operands {
            match self.places[operand] {
                Some((pack, 0)) if seen.len() > 1 && seen.contains_key(&pack) => {
                    wholes.extend(self.merged[pack])
                }
                Some((pack, _)) if seen.len() > 1 && seen.contains_key(&pack) => {}
                _ => rest.push(self.rewrite.image(operand)),
            }
        }
        if !wholes.is_empty() {
            let total = self.rewrite.new.add(Op::Sum, &wholes, Variability::Block, true);
            rest.extend((0..lanes).map(|lane| self.rewrite.new.lane(total, lane)));
        }
        rest
    }
}
