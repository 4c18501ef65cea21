//! Checks each function once, after those that it names, or with them if they name it back.

use std::sync::Arc;

use hemiola_diagnostics::catalogue::sizing::FUNCTION_TOO_LARGE;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::Value;
use hemiola_syntax::Function;
use rustc_hash::FxHashMap;

use crate::{Definition, PreludeName, Result, infer};

/// The longest chain of functions that name one another.
const TALLEST: u32 = 500;

/// A function in one scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// One that the [`Host`] knows by this number.
    Host(u32),
    /// One of the prelude.
    Prelude(PreludeName),
}

/// What a name means outside a function.
#[derive(Clone, Copy, Debug)]
pub enum Named {
    /// A number.
    Number(Value),
    /// Another function.
    Function(Key),
    /// A block diagram or an environment.
    Other,
    /// Nothing.
    Undefined,
}

/// The program around the functions.
pub trait Host {
    /// A function's syntax.
    fn function(&self, number: u32) -> Arc<Function>;

    /// What a name, or a path such as `ma.PI`, means where a function is defined.
    fn resolve(&mut self, number: u32, path: &str) -> Result<Named>;

    /// Accounts for steps of inference, and fails once the whole program has taken too many.
    fn spend(&mut self, steps: usize) -> Result<()>;

    /// Where the host keeps what has been checked.
    fn definitions(&mut self) -> &mut Definitions;
}

/// The functions that have been checked.
#[derive(Debug, Default)]
pub struct Definitions {
    checked: FxHashMap<Key, Definition>,
    /// The members of each group that is being checked, outermost first.
    open: Vec<Vec<Key>>,
    /// The open group that was found to have more members, and must start again.
    grown: Option<usize>,
}

/// Checks a function, unless that is done already. `span` is where it is named.
pub fn check(host: &mut dyn Host, key: Key, span: Span) -> Result<Definition> {
    let Definitions { checked, open, grown } = host.definitions();
    if let Some(known) = checked.get(&key) {
        return Ok(known.clone());
    }
    let too_tall = || {
        let message = format!("functions name one another deeper than the limit of {TALLEST}");
        Box::new(Diagnostic::error(&FUNCTION_TOO_LARGE, message).at(span, ""))
    };
    if let Some(outer) = open.iter().position(|members| members.contains(&key)) {
        // All the groups on the cycle are one. The error only unwinds to the outermost.
        let inner: Vec<Key> = open[outer + 1..].concat();
        *grown = (!inner.is_empty()).then_some(outer);
        open[outer].extend(inner);
        return Err(too_tall());
    }
    let depth = open.len();
    if depth > TALLEST as usize {
        return Err(too_tall());
    }
    open.push(vec![key]);
    let (members, group) = loop {
        let members = host.definitions().open[depth].clone();
        let group = infer::group(host, &members);
        if host.definitions().grown.take_if(|grown| *grown == depth).is_none() {
            break (members, group);
        }
    };
    host.definitions().open.pop();
    let group = Arc::new(group?);
    if group.height > TALLEST {
        return Err(too_tall());
    }
    let definition = |position| Definition { group: Arc::clone(&group), position };
    host.definitions().checked.extend(members.into_iter().zip((0..).map(definition)));
    Ok(definition(0))
}
