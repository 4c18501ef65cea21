//! Checks a routine's invariants:
//!
//! - Each value is defined once, and is used only where its definition is in scope.
//! - Operands are of the sort, and as many, as their instruction takes.
//! - A carried value keeps its sort.
//! - An address with no moving part lies inside its region, and a pointer is used only for its own.
//! - A routine that runs abreast moves nothing between lanes, and passes no vectors to another.
//! - No other routine touches interleaved memory, which is accessed only by whole vectors and by indices.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Address, Expr, Routine, Sort, Statement, ValueId, Width};
use crate::memory::{Memory, Place, RegionId};

pub(crate) fn verify(routine: &Routine, memory: &Memory) -> Result<(), String> {
    let mut verifier = Verifier {
        memory,
        is_abreast: routine.runs_abreast,
        sorts: SecondaryMap::new(),
        pointers: SecondaryMap::new(),
        in_scope: Vec::new(),
    };
    for parameter in 0..routine.signature.parameters {
        verifier.define(ValueId::new(parameter as usize), Sort::Vector)?;
    }
    verifier.statements(&routine.body)?;
    routine.signature.result.map_or(Ok(()), |result| verifier.expect(result, Sort::Vector))
}

struct Verifier<'a> {
    memory: &'a Memory,
    is_abreast: bool,
    sorts: SecondaryMap<ValueId, Option<Sort>>,
    pointers: SecondaryMap<ValueId, Option<RegionId>>,
    in_scope: Vec<ValueId>,
}

impl Verifier<'_> {
    fn define(&mut self, value: ValueId, sort: Sort) -> Result<(), String> {
        self.in_scope.push(value);
        self.sorts[value].replace(sort).map_or(Ok(()), |_| Err(format!("{value} is defined twice")))
    }

    fn sort(&self, value: ValueId) -> Result<Sort, String> {
        self.sorts[value].ok_or_else(|| format!("{value} is not in scope"))
    }

    fn expect(&self, value: ValueId, sort: Sort) -> Result<(), String> {
        if self.sort(value)? == sort { Ok(()) } else { Err(format!("{value} is not a {sort:?}")) }
    }

    fn address(&self, address: Address, width: Width) -> Result<(), String> {
        address.operands().try_for_each(|word| self.expect(word, Sort::Word))?;
        if address.pointer.is_some_and(|pointer| self.pointers[pointer] != Some(address.region)) {
            return Err(format!("{address} has no pointer into its region"));
        }
        let is_by_lanes = self.is_abreast && matches!(width, Width::Vector | Width::Index);
        if self.memory.interleaved.contains(address.region) && !is_by_lanes {
            return Err(format!("{address} is interleaved"));
        }
        let region = &self.memory.regions[address.region];
        let end = address.offset + self.memory.bytes_moved(width) as i64;
        let fixed = address.operands().next().is_none() && !matches!(region.place, Place::Channel(_));
        if fixed && (address.offset < 0 || end > region.bytes as i64) {
            return Err(format!("{address} is outside its region"));
        }
        Ok(())
    }

    fn expr(&self, expr: &Expr) -> Result<(), String> {
        let all = |sort| expr.operands().iter().try_for_each(|&operand| self.expect(operand, sort));
        match *expr {
            Expr::Shuffle(..) | Expr::LoadLane(..) | Expr::Invoke(..) if self.is_abreast => {
                Err(format!("{expr} cannot run abreast"))
            }
            Expr::Load(width, address) => self.address(address, width),
            Expr::LoadLane(vector, _, address) => {
                self.expect(vector, Sort::Vector).and(self.address(address, Width::Cell))
            }
            Expr::Choose(condition, a, b) => self
                .expect(condition, Sort::Condition)
                .and(self.expect(a, Sort::Word))
                .and(self.expect(b, Sort::Word)),
            Expr::Arithmetic(..)
            | Expr::Less(..)
            | Expr::Pointer(..)
            | Expr::SplatInt(_)
            | Expr::SplatReal(_) => all(Sort::Word),
            Expr::Prim(prim, ref operands) if operands.len() != prim.arity() => {
                Err(format!("{expr} is malformed"))
            }
            _ => all(Sort::Vector),
        }
    }

    fn statements(&mut self, statements: &[Statement]) -> Result<(), String> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), String> {
        match *statement {
            Statement::Let(value, ref expr) => {
                if let Expr::Pointer(region, _) = *expr {
                    self.pointers[value] = Some(region);
                }
                self.expr(expr).and_then(|()| self.define(value, expr.sort()))
            }
            Statement::Store(width, address, value) => {
                self.address(address, width)?;
                self.expect(
                    value,
                    if matches!(width, Width::Word | Width::Index) { Sort::Word } else { Sort::Vector },
                )
            }
            Statement::Run(_) => Ok(()),
            Statement::Service(_, ref runs) => runs.iter().try_for_each(|run| {
                self.address(run.start, Width::Cell).and(self.expect(run.bytes, Sort::Word))
            }),
            Statement::Mirror { position, bytes, .. } => {
                self.expect(position, Sort::Word).and(self.expect(bytes, Sort::Word))
            }
            Statement::If(condition, ref body) => {
                self.expect(condition, Sort::Condition)?;
                let outer = self.in_scope.len();
                self.statements(body)?;
                self.in_scope.drain(outer..).for_each(|value| self.sorts[value] = None);
                Ok(())
            }
            Statement::Loop { ref carried, ref body, again } => {
                carried
                    .iter()
                    .try_for_each(|carried| self.define(carried.value, self.sort(carried.first)?))?;
                self.statements(body)?;
                carried
                    .iter()
                    .try_for_each(|carried| self.expect(carried.next, self.sort(carried.first)?))?;
                self.expect(again, Sort::Condition)
            }
        }
    }
}
