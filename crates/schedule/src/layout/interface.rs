//! The memory that does not depend on the loops: channels, clocks and tables.

use hemiola_signal::Circuit;

use super::LONGEST_BLOCK;
use crate::flow::{Flow, Op};
use crate::memory::{self, Clock, Memory, Place, Region, Stamps, Zone};
use crate::plan::Plan;

/// A table with fewer pages is copied in no time, and needs no stamps.
const FEW_PAGES: u64 = 16;

pub(super) fn interface(circuit: &Circuit, flow: &Flow, plan: &Plan) -> Memory {
    let mut memory = Memory::new(flow.precision, circuit.tables.len());
    memory.frames = memory.allocate(Zone::Interface, 16, "frames");
    memory.common.push(memory.frames);
    memory.longest_block = (4 * plan.chunk).min(LONGEST_BLOCK);
    memory.is_polyphonic = flow.is_polyphonic;
    memory.echoes.clone_from(&flow.echoes);
    memory.units_per_frame = plan.units_per_frame;
    memory.inputs = circuit.inputs.iter().map(|_| memory.allocate(Zone::Interface, 16, "input")).collect();
    memory.outputs = circuit.outputs.iter().map(|_| memory.allocate(Zone::Interface, 16, "output")).collect();
    for domain in flow.domains.values() {
        let [bytes, due] =
            ["bytes so far", "time to the next tick"].map(|purpose| memory.word(Zone::State, purpose));
        memory.clocks.push(Clock {
            rate: domain.rate,
            width: domain.width,
            subclock: domain.clock.map(|clock| (clock.id, flow.domains[clock.parent].rate)),
            bytes,
            due,
        });
    }
    // A table's write comes before its reads.
    for term in flow.terms.values() {
        let (Op::ReadTable(table, _) | Op::WriteTable(table, _)) = term.op else { continue };
        let bytes = u64::from(circuit.tables[table].size) * memory::cell_bytes(flow.precision);
        let pages = u64::from(circuit.tables[table].size).div_ceil(Stamps::PAGE);
        if let (Op::WriteTable(..), Some(domain), FEW_PAGES..) = (term.op, term.domain(), pages) {
            let region = memory.allocate(Zone::State, 8 * pages, "stamps of a table's pages");
            memory.stamps[table] =
                Some(Stamps { region, clock: memory.clocks[domain.as_u32() as usize].bytes });
        }
        memory.tables[table] = memory.tables[table].or_else(|| match term.op {
            Op::WriteTable(..) => Some(memory.allocate(Zone::Tables, bytes, "table")),
            _ => Some(memory.regions.push(Region { place: Place::Shared(table), bytes, purpose: "table" })),
        });
    }
    memory
}
