//! Carries a running program's state into an edited version of it.

use std::fmt;

use hemiola_jit::Transfer;

use crate::{Instance, Program};

/// How many feedback loops, delays and written tables an edit kept, added and removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MigrationReport {
    /// Those that carry on.
    pub kept: usize,
    /// Those that start afresh.
    pub new: usize,
    /// Those of the old program that are gone.
    pub dropped: usize,
}

/// Copies whatever state an edit left alone, from an instance of one program to a fresh instance of the next.
///
/// A delay that changed length keeps its newest samples. A value outside the range that the new program's proofs
/// assume is reset. Controls are not copied.
///
/// Making and dropping a migration allocate. [`advance`](Self::advance) and [`finish`](Self::finish) do not, and do
/// nothing to instances of other programs.
#[derive(Clone)]
pub struct Migration {
    transfer: Transfer,
    report: MigrationReport,
}

impl Migration {
    /// Finds which state of `old` lives on in `new`.
    pub fn new(old: &Program, new: &Program) -> Self {
        let plan = hemiola_migrate::plan(old.analysis().checked(), new.analysis().checked());
        let histories = plan.histories.iter().map(|pair| (pair.old, pair.new));
        let tables = plan.tables.iter().map(|pair| (pair.old, pair.new));
        Self {
            transfer: Transfer::new(&old.code, &new.code, histories, tables).starting(&plan.unstarted),
            report: MigrationReport {
                kept: plan.kept.len(),
                new: plan.fresh.len(),
                dropped: plan.dropped.len(),
            },
        }
    }

    /// What is kept and what is not.
    pub fn report(&self) -> &MigrationReport {
        &self.report
    }

    /// Copies about `bytes` of long delays and large tables ahead of time, between two blocks of `old`. Gives whether it has caught
    /// up, so that `finish` will be quick.
    pub fn advance(&mut self, old: &Instance, new: &mut Instance, bytes: usize) -> bool {
        self.transfer.advance(&old.0, &mut new.0, bytes as u64)
    }

    /// Copies all that is left. The next block of `new` then follows the last of `old`.
    pub fn finish(&mut self, old: &Instance, new: &mut Instance) {
        self.transfer.finish(&old.0, &mut new.0);
    }
}

impl fmt::Debug for Migration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Migration").field("report", &self.report).finish_non_exhaustive()
    }
}
