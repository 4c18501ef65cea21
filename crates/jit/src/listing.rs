//! A schedule's code as text. The addresses of tables are shown as 0.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_entity::SecondaryMap;
use hemiola_schedule::Schedule;
use hemiola_schedule::ir::RoutineId;

use crate::translate::{self, Environment};
use crate::{Error, Options};

fn translated(schedule: &Schedule, options: &Options, routine: RoutineId) -> Context {
    let mut context = Context::new();
    translate::routine(
        &mut context.func,
        &Environment { schedule, tables: &SecondaryMap::new(), options },
        routine,
    );
    context
}

/// What Cranelift is given.
pub fn print_clif(schedule: &Schedule, options: &Options) -> String {
    let listing = |routine| format!("; {routine}\n{}\n", translated(schedule, options, routine).func);
    schedule.routines().keys().map(listing).collect()
}

/// What Cranelift makes of it.
pub fn print_assembly(schedule: &Schedule, options: &Options) -> Result<String, Error> {
    let listing = |routine| {
        let mut context = translated(schedule, options, routine);
        context.set_disasm(true);
        let code = context.compile(&*options.target.isa, &mut ControlPlane::default());
        let code = code.map_err(|error| Error::from_display(error.inner))?;
        Ok(format!("{routine}:\n{}\n", code.vcode.as_deref().unwrap_or_default()))
    };
    schedule.routines().keys().map(listing).collect()
}
