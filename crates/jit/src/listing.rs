//! A schedule's code as text.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_entity::SecondaryMap;
use hemiola_schedule::Schedule;

use crate::translate::{self, Callee, Environment};
use crate::{Error, Options};

/// Translates each function, and gives it to `show` with its name.
fn listed<T, All: FromIterator<T>>(
    schedule: &Schedule,
    options: &Options,
    show: impl Fn(String, Context) -> T,
) -> All {
    let tables = SecondaryMap::new();
    let environment = Environment::new(schedule, &tables, options);
    let listing = |&callee: &Callee| {
        let mut context = Context::new();
        translate::routine(&mut context.func, &environment, callee);
        show(format!("{}{}", callee.routine, if callee.is_abreast { " abreast" } else { "" }), context)
    };
    environment.callees.iter().map(listing).collect()
}

/// What Cranelift is given.
pub fn print_clif(schedule: &Schedule, options: &Options) -> String {
    listed(schedule, options, |name, context| format!("; {name}\n{}\n", context.func))
}

/// What Cranelift makes of it.
pub fn print_assembly(schedule: &Schedule, options: &Options) -> Result<String, Error> {
    listed(schedule, options, |name, mut context| {
        context.set_disasm(true);
        let code = context.compile(&*options.target.isa, &mut ControlPlane::default());
        let code = code.map_err(|error| Error::from_display(error.inner))?;
        Ok(format!("{name}:\n{}\n", code.vcode.as_deref().unwrap_or_default()))
    })
}
