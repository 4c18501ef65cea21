//! The loop IR as text.

use std::fmt::{self, Display, Formatter};

use super::{Address, Expr, Function, Routine, Statement, ValueId};

impl Display for Address {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.pointer {
            Some(pointer) => write!(f, "[{pointer} in {}", self.region)?,
            None => write!(f, "[{}", self.region)?,
        }
        match (self.index, self.shift) {
            (Some(index), 0) => write!(f, " + {index}")?,
            (Some(index), shift) => write!(f, " + {index} * {}", 1 << shift)?,
            (None, _) => {}
        }
        match self.offset {
            0 => write!(f, "]"),
            ..0 => write!(f, " - {}]", -self.offset),
            _ => write!(f, " + {}]", self.offset),
        }
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unary(op) => f.write_str(op.name()),
            Self::Binary(op, scalar) => write!(f, "{}({scalar:?})", op.name()),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => return write!(f, "{word}"),
            Self::Constant(bits) => return write!(f, "{bits:#034x}"),
            Self::Load(width, address) => return write!(f, "load {width:?} {address}"),
            Self::LoadLane(vector, lane, address) => {
                return write!(f, "{vector} with lane {lane} from {address}");
            }
            Self::Arithmetic(op, ..) => write!(f, "{op:?}"),
            Self::Less(..) => write!(f, "less"),
            Self::Choose(..) => write!(f, "choose"),
            Self::Pointer(region, _) => write!(f, "pointer {region}"),
            Self::Extract(_) => write!(f, "extract"),
            Self::SplatInt(_) => write!(f, "splat Int"),
            Self::SplatReal(_) => write!(f, "splat Real"),
            Self::Prim(prim, _) => write!(f, "{prim:?}"),
            Self::Shuffle(_, _, lanes) => write!(f, "shuffle {lanes:?}"),
            Self::EachLane(function, _) => write!(f, "each lane {function}"),
            Self::Once(function, _) => write!(f, "once {function}"),
            Self::Invoke(routine, _) => write!(f, "invoke {routine}"),
            Self::Same(_) => write!(f, "same"),
        }?;
        self.operands().iter().try_for_each(|operand: &ValueId| write!(f, " {operand}"))
    }
}

impl Display for Routine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parameters: Vec<String> = (0..self.signature.parameters).map(|k| format!("v{k}")).collect();
        writeln!(f, "({}){} {{", parameters.join(", "), if self.runs_abreast { " abreast" } else { "" })?;
        statements(f, &self.body, 1)?;
        if let Some(result) = self.signature.result {
            writeln!(f, "  return {result}")?;
        }
        writeln!(f, "}}")
    }
}

fn statements(f: &mut Formatter<'_>, all: &[Statement], depth: usize) -> fmt::Result {
    let indent = "  ".repeat(depth);
    for statement in all {
        f.write_str(&indent)?;
        match statement {
            Statement::Let(value, expr) => writeln!(f, "{value} = {expr}")?,
            Statement::Store(width, address, value) => writeln!(f, "store {width:?} {address} {value}")?,
            Statement::Service(service, runs) => {
                write!(f, "{service:?}")?;
                runs.iter().try_for_each(|run| write!(f, " ({} bytes at {})", run.bytes, run.start))?;
                writeln!(f)?;
            }
            Statement::Run(routine) => writeln!(f, "run {routine}")?,
            Statement::Mirror { rings, position, bytes } => {
                write!(f, "mirror {bytes} bytes from {position} in")?;
                rings.iter().try_for_each(|ring| write!(f, " {}", ring.region))?;
                writeln!(f)?;
            }
            Statement::If(condition, body) => {
                writeln!(f, "if {condition} {{")?;
                statements(f, body, depth + 1)?;
                writeln!(f, "{indent}}}")?;
            }
            Statement::Loop { carried, body, again } => {
                write!(f, "loop")?;
                carried.iter().try_for_each(|c| write!(f, " ({} = {} then {})", c.value, c.first, c.next))?;
                writeln!(f, " {{")?;
                statements(f, body, depth + 1)?;
                writeln!(f, "{indent}}} while {again}")?;
            }
        }
    }
    Ok(())
}
