//! Proves the rules that the [module](super) lists. It trusts nothing that inference has found.

use cranelift_entity::SecondaryMap;

use super::filling::Filling;
use super::{Affine, ArrayId, Bounds, Carried, Draft, Expr, Loop, Register, Registers, Role, Statement};
use crate::{Range, Scalar};

type Verdict<T = ()> = Result<T, &'static str>;

fn require(holds: bool, rule: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(rule) }
}

type Proves<'a> = &'a dyn Fn(&Verifier<'_>, Register, Bounds) -> bool;

pub(super) fn verify(draft: &Draft, proves: Proves<'_>) -> Verdict {
    let (bounds, exprs, cells, ranges, filling) = Default::default();
    let mut verifier = Verifier { draft, proves, bounds, exprs, cells, ranges, filling };
    for (id, array) in &draft.arrays {
        let is_whole = !matches!(&array.role, Role::Constant(cells) if cells.len() != array.cells as usize);
        require(is_whole, "a constant has all its cells")?;
        require(array.role != Role::Operand || draft.operands.contains(&id), "operands are listed")?;
        if draft.limits[id] != Bounds::ANY {
            require(array.role == Role::Written, "only what is written has limits")?;
            verifier.filling.watch(id, array);
        }
        verifier.ranges[id] = draft.range_of_cells(id);
        verifier.cells[id] = Bounds::of_cells(verifier.ranges[id], array.scalar).meet(draft.limits[id]);
    }
    require(draft.operands.iter().all(|&id| draft.arrays[id].role == Role::Operand), "operands are given")?;
    verifier.statements(&draft.body)?;
    draft.results.iter().try_for_each(|&result| verifier.written(result).and(verifier.filled(result)))
}

/// What has been proved of a draft's registers, up to some statement.
pub struct Verifier<'a> {
    draft: &'a Draft,
    proves: Proves<'a>,
    /// Those of the registers that are in scope.
    bounds: SecondaryMap<Register, Option<Bounds>>,
    exprs: SecondaryMap<Register, Option<&'a Expr>>,
    cells: SecondaryMap<ArrayId, Bounds>,
    ranges: SecondaryMap<ArrayId, Range>,
    filling: Filling,
}

impl Registers for Verifier<'_> {
    fn expr(&self, register: Register) -> Option<&Expr> {
        self.exprs[register]
    }

    fn bounds(&self, register: Register) -> Bounds {
        self.bounds[register].unwrap_or_default()
    }

    fn scalar(&self, register: Register) -> Scalar {
        self.draft.registers[register]
    }

    fn range_of_cells(&self, array: ArrayId) -> Range {
        self.ranges[array]
    }
}

impl<'a> Verifier<'a> {
    fn define(&mut self, register: Register, scalar: Scalar, bounds: Bounds) -> Verdict {
        require(self.draft.registers[register] == scalar, "a register has the sort of its definition")?;
        let bounds = if scalar == Scalar::Int { bounds } else { Bounds::ANY };
        self.exprs[register] = None;
        require(self.bounds[register].replace(bounds).is_none(), "a register is defined once")
    }

    fn sort(&self, register: Register) -> Verdict<Scalar> {
        self.bounds[register].map(|_| self.draft.registers[register]).ok_or("registers are in scope")
    }

    fn expect(&self, register: Register, scalar: Scalar) -> Verdict {
        require(self.sort(register)? == scalar, "operands have the sort that is asked for")
    }

    fn sum(&self, affine: &Affine) -> Verdict<Bounds> {
        affine.registers().try_for_each(|register| self.expect(register, Scalar::Int))?;
        require(affine.is_narrow(), "sums do not overflow").map(|()| self.bounds_of(affine))
    }

    fn access(&self, array: ArrayId, index: &Affine) -> Verdict<Scalar> {
        let array = &self.draft.arrays[array];
        let is_inside = self.sum(index)?.is_within(Bounds::new(0, i64::from(array.cells) - 1));
        require(is_inside, "every index lies in its array")?;
        require(
            index.registers().all(|it| self.bounds(it).low >= 0),
            "the registers in an index are not negative",
        )?;
        Ok(array.scalar)
    }

    fn keeps_to(&self, register: Register, declared: Bounds) -> Verdict {
        require(self.bounds(register).is_within(declared), "declared bounds are kept")
    }

    fn written(&self, array: ArrayId) -> Verdict {
        require(self.draft.arrays[array].role == Role::Written, "only results and temporaries are written")
    }

    fn filled(&self, array: ArrayId) -> Verdict {
        require(!self.filling.has_gaps(array), "an array with limits is filled before it is read")
    }

    /// A carried value stays within its bounds if each next one does, or if its steps cannot add up to more.
    fn stays(&self, Carried { value, first, next, bounds, .. }: Carried, rounds: usize) -> Verdict {
        self.expect(next, self.sort(value)?)?;
        self.keeps_to(next, bounds).or_else(|_| {
            let step = self.bounds_of(&self.difference(next, value)).hull(Bounds::new(0, 0));
            let [fall, rise] = [step.low, step.high].map(|end| end.saturating_mul(rounds as i64 - 1));
            self.keeps_to(
                first,
                Bounds::new(bounds.low.saturating_sub(fall), bounds.high.saturating_sub(rise)),
            )
        })
    }

    fn sort_of(&self, expr: &Expr) -> Verdict<Scalar> {
        match *expr {
            Expr::Constant(value) => Ok(value.scalar()),
            Expr::Affine(ref affine) => {
                require(self.sum(affine)?.is_within(Bounds::ANY), "sums do not overflow")
                    .map(|()| Scalar::Int)
            }
            Expr::Unary(op, a) => {
                let given = self.sort(a)?;
                self.expect(a, op.operand(given)).map(|()| op.result(given))
            }
            Expr::Binary(op, a, b) => {
                let given = self.sort(a)?;
                [a, b].into_iter().try_for_each(|operand| self.expect(operand, op.operands(given, given)))?;
                Ok(op.result(given, given))
            }
            Expr::Select { selector, zero, other } => {
                self.expect(selector, Scalar::Int)?;
                self.expect(other, self.sort(zero)?).and(self.sort(zero))
            }
            Expr::Load(array, ref index) => self.filled(array).and(self.access(array, index)),
            Expr::Within(a, bounds) => {
                self.expect(a, Scalar::Int)?;
                require((self.proves)(self, a, bounds), "claimed bounds are proved").map(|()| Scalar::Int)
            }
        }
    }

    fn statements(&mut self, statements: &'a [Statement]) -> Verdict {
        statements.iter().try_for_each(|statement| match *statement {
            Statement::Let(register, ref expr) => {
                let scalar = self.sort_of(expr)?;
                let bounds = match *expr {
                    _ if scalar == Scalar::Real => Bounds::ANY,
                    Expr::Load(array, _) => self.cells[array],
                    _ => self.bounds_of_expr(expr),
                };
                self.define(register, scalar, bounds).map(|()| self.exprs[register] = Some(expr))
            }
            Statement::Store(array, ref index, value) => {
                self.written(array).and(self.expect(value, self.access(array, index)?))?;
                self.keeps_to(value, self.cells[array]).map(|()| self.filling.store(array, index))
            }
            Statement::Loop(ref the_loop) => self.repeat(the_loop),
            Statement::Transform { transform, from, to } => {
                let arrays = [from, to].map(|array| &self.draft.arrays[array]);
                let fits = arrays.map(|array| array.cells as usize) == transform.cells()
                    && arrays.iter().all(|array| array.scalar == Scalar::Real);
                require(fits && from != to && transform.size > 0, "a transform fits its two arrays")?;
                self.written(from).and(self.written(to))
            }
        })
    }

    fn repeat(&mut self, Loop { counter, range, carried, body }: &'a Loop) -> Verdict {
        require(!range.is_empty() && range.end < 1 << 30, "a loop has rounds, and not too many")?;
        for carried in carried {
            self.keeps_to(carried.first, carried.bounds)?;
            self.define(carried.value, self.sort(carried.first)?, carried.bounds)?;
        }
        self.define(*counter, Scalar::Int, Bounds::new(range.start.into(), i64::from(range.end) - 1))?;
        self.filling.open_loop(*counter, range.clone());
        self.statements(body)?;
        self.filling.close_loop();
        carried.iter().try_for_each(|&carried| self.stays(carried, range.len()))?;
        let lasts: Vec<Bounds> = carried.iter().map(|carried| self.bounds(carried.next)).collect();

        self.bounds[*counter] = None;
        for statement in body {
            match statement {
                Statement::Let(register, _) => self.bounds[*register] = None,
                Statement::Loop(inner) => inner.carried.iter().for_each(|it| self.bounds[it.last] = None),
                _ => {}
            }
        }
        carried.iter().zip(lasts).try_for_each(|(carried, bounds)| {
            self.bounds[carried.value] = None;
            self.define(carried.last, self.draft.registers[carried.value], bounds)
        })
    }
}
