//! A plan as text.

use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashSet;

use super::{Plan, Slices, Step};
use crate::flow::{Flow, TermId};

impl Plan {
    pub(crate) fn display(&self, flow: &Flow) -> impl Display {
        fmt::from_fn(move |f| {
            for (id, domain) in self.domains.iter().map(|&id| (id, flow.domains[id])) {
                writeln!(f, "{id}: rate {}, width {}", domain.rate, domain.width)?;
            }
            writeln!(f, "once a block")?;
            self.terms(f, flow, &self.invariants, "")?;
            writeln!(f, "for each chunk of {} frames", self.chunk)?;
            self.write_steps(f, flow, &self.steps, "  ")
        })
    }

    fn write_steps(&self, f: &mut Formatter<'_>, flow: &Flow, steps: &[Step], indent: &str) -> fmt::Result {
        for step in steps {
            match step {
                Step::Loop(the_loop) => {
                    let manner = if the_loop.is_abreast { ", abreast" } else { "" };
                    writeln!(f, "{indent}{:?} loop in {}{manner}", the_loop.pace, the_loop.domain)?;
                    self.terms(f, flow, &the_loop.terms, indent)?;
                }
                Step::Move(term) => writeln!(f, "{indent}{term} = {}", flow[*term])?,
                Step::Sliced(slices, steps) => {
                    match slices {
                        Slices::Cells(domain, cells) => {
                            writeln!(f, "{indent}for each {cells} cells of {domain}")?
                        }
                        Slices::Instants(domains) => writeln!(f, "{indent}for each tick of {domains:?}")?,
                    }
                    self.write_steps(f, flow, steps, &format!("{indent}  "))?;
                }
            }
        }
        Ok(())
    }

    fn terms(&self, f: &mut Formatter<'_>, flow: &Flow, terms: &[TermId], indent: &str) -> fmt::Result {
        let mut shown = FxHashSet::default();
        for &id in terms {
            let views =
                flow[id].operands.iter().filter(|&&operand| self.is_view(operand) && shown.insert(operand));
            views.chain([&id]).try_for_each(|&id| writeln!(f, "{indent}  {id} = {}", flow[id]))?;
        }
        Ok(())
    }
}
