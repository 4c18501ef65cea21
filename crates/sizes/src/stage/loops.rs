//! Loops and groups. A loop is split where a condition on its counter changes, so `concat` has no test in it.

use std::ops::Range;

use hemiola_signal::kernel::{
    Affine, ArrayId, Bounds, Carried, Expr, Loop, Register, Registers, Role, Statement, work,
};
use hemiola_signal::{BinaryOp, Scalar};

use super::builder::{Builder, CONSTANT_WORK, Counter, Facts, Frame, Needs};
use super::{Pass, Staged, Stager, Stop};

/// The most loops that one is split into.
const MOST_PIECES: usize = 8;

/// What a loop does besides carrying values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    /// Nothing, so it can move out of other loops.
    None,
    /// Each round writes cells of its own, and reads none that another writes.
    Fills,
    Writes,
}

/// What is known of a value that a loop carries.
#[derive(Clone, Copy)]
pub(super) enum Course {
    /// It keeps to the bounds of its type.
    Within(Bounds),
    /// It grows by 0 or 1 in each round.
    Counts,
}

impl Stager<'_> {
    /// Stages `round` for each index below `count`, with the values that it carries. Gives their last.
    pub(super) fn repeat(
        &mut self,
        count: u32,
        effect: Effect,
        first: &[(Register, Course)],
        round: impl Fn(&mut Self, Register, &[Register]) -> Staged<Vec<Register>>,
    ) -> Staged<Vec<Register>> {
        let (level, mut pieces) = (self.builder.depth(), 1);
        let (mut carried, courses): (Vec<Register>, Vec<Course>) = first.iter().copied().unzip();
        let family = self.builder.frames_opened;
        let mut pending: Vec<Range<u32>> = Vec::from_iter((count > 0).then_some(0..count));
        while let Some(range) = pending.pop() {
            if range.len() == 1 && effect != Effect::Writes {
                let index = self.builder.int(range.start.into());
                carried = round(self, index, &carried)?;
                continue;
            }
            let (counter, values) =
                self.builder.open_loop(range.clone(), pieces < MOST_PIECES, family, &carried, &courses)?;
            match round(self, counter, &values) {
                Ok(next) => carried = self.builder.close_loop(effect, [&carried, &values, &next])?,
                Err(Stop::Split { level: split, at }) if split == level => {
                    self.builder.frames.truncate(level);
                    pending.extend([at..range.end, range.start..at]);
                    pieces += 1;
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(carried)
    }
}

impl Builder {
    pub(super) fn open_frame(&mut self, counter: Option<Counter>) -> Staged<()> {
        if self.depth() == u64::BITS as usize {
            return Err(Stop::Limit(format!("nests its loops deeper than the limit of {}", u64::BITS)));
        }
        self.frames_opened += 1;
        self.frames.push(Frame { counter, serial: self.frames_opened, ..Frame::default() });
        Ok(())
    }

    /// The innermost frame, and what it needs from the others.
    fn close_frame(&mut self, more: Needs) -> (Frame, Needs) {
        let frame = self.frames.pop().expect("a frame is open");
        let (needs, outer) = (frame.needs | more, (1 << self.depth()) - 1);
        (frame, Needs { levels: needs.levels & outer, state: needs.state & outer })
    }

    fn open_loop(
        &mut self,
        range: Range<u32>,
        may_split: bool,
        family: u32,
        first: &[Register],
        courses: &[Course],
    ) -> Staged<(Register, Vec<Register>)> {
        let state = Needs::state_of(self.depth().min(63));
        let bounds = Bounds::new(range.start.into(), i64::from(range.end) - 1);
        let register =
            self.register(Scalar::Int, Facts { expr: None, bounds, needs: Needs { state: 0, ..state } });
        let later_rounds = bounds.high - bounds.low;
        self.open_frame(Some(Counter { register, range, may_split, family }))?;
        let value = |(&first, &course): (&Register, &Course)| {
            let bounds = match (course, self.bounds(first)) {
                (Course::Within(bounds), _) => bounds,
                (Course::Counts, Bounds { low, high }) => Bounds::new(low, high + later_rounds),
            };
            self.register(self.scalar(first), Facts { expr: None, bounds, needs: state })
        };
        Ok((register, first.iter().zip(courses).map(value).collect()))
    }

    fn close_loop(
        &mut self,
        effect: Effect,
        [first, values, next]: [&[Register]; 3],
    ) -> Staged<Vec<Register>> {
        let (frame, mut needs) = self.close_frame(self.needs(first.iter().chain(next).copied()));
        let Counter { register: counter, range, .. } = frame.counter.expect("the frame is a loop");
        let last = |&next: &Register| {
            self.register(self.scalar(next), Facts { bounds: self.bounds(next), ..Facts::default() })
        };
        let lasts: Vec<Register> = next.iter().map(last).collect();
        let carried = |at: usize| Carried {
            value: values[at],
            first: first[at],
            next: next[at],
            last: lasts[at],
            bounds: self.bounds(values[at]),
        };
        let carried = (0..first.len()).map(carried).collect();
        let statement = Statement::Loop(Loop { counter, range, carried, body: frame.statements });
        if effect != Effect::None {
            needs = needs | Needs::state_of(self.depth() - 1);
            self.push(self.depth() - 1, statement, needs);
        } else if let Some(later) = self.place(vec![statement], needs)? {
            needs = later;
        } else {
            return Ok(lasts
                .into_iter()
                .map(|last| self.constant(self.machine.value(&self.draft, last)))
                .collect());
        }
        lasts.iter().for_each(|&last| self.facts[last].needs = needs);
        Ok(lasts)
    }

    /// Ends a frame that has filled some arrays.
    pub(super) fn close_group(&mut self, filled: impl Iterator<Item = ArrayId>) -> Staged<()> {
        let (frame, needs) = self.close_frame(Needs::default());
        let later = self.place(frame.statements, needs)?;
        for array in filled {
            self.arrays[array].needs = later.unwrap_or_default();
            if later.is_none() {
                self.freeze(array);
            }
        }
        Ok(())
    }

    /// Makes a constant of an array that the machine has filled.
    pub(super) fn freeze(&mut self, array: ArrayId) {
        self.draft.arrays[array].role = Role::Constant(self.machine.take(&self.draft, array).into());
        self.survey(array);
    }

    /// Puts statements in the outermost frame that will do, and gives their needs; or runs them now.
    fn place(&mut self, statements: Vec<Statement>, mut needs: Needs) -> Staged<Option<Needs>> {
        if needs.level() == 0 {
            match self.run(&statements) {
                true => return Ok(None),
                false if self.pass == Pass::Audit => needs = Needs::DATA,
                false => {
                    return Err(Stop::Limit(format!(
                        "has constants that pass the limit of {CONSTANT_WORK} operations"
                    )));
                }
            }
        }
        statements.into_iter().for_each(|statement| self.push(needs.level(), statement, needs));
        Ok(Some(needs))
    }

    /// Runs statements now, if that does not take too long.
    pub(super) fn run(&mut self, statements: &[Statement]) -> bool {
        let Some(left) = self.allowance.checked_sub(work(statements)) else { return false };
        self.allowance = left;
        self.machine.run(&self.draft, statements);
        true
    }

    pub(super) fn counter(&self, register: Register) -> Option<&Counter> {
        self.frames
            .get(self.facts[register].needs.level())?
            .counter
            .as_ref()
            .filter(|it| it.register == register)
    }

    /// The family of the innermost loop.
    pub(super) fn family(&self) -> Option<u32> {
        self.frames.iter().rev().find_map(|frame| Some(frame.counter.as_ref()?.family))
    }

    /// Whether an index takes a new value at each round of all the loops from the frame at `depth` inwards.
    pub(super) fn visits_once(&self, index: Register, depth: usize) -> bool {
        let (affine, needs) = (self.affine(index), self.facts[index].needs);
        let loops: Vec<&Counter> =
            self.frames.iter().skip(depth).filter_map(|frame| frame.counter.as_ref()).collect();
        if let [only] = loops[..] {
            return needs.levels & self.facts[only.register].needs.levels != 0;
        }
        let mut strides: Vec<_> =
            loops.iter().map(|it| (affine.stride(it.register).abs(), it.range.len() as i64)).collect();
        strides.sort_unstable();
        let span =
            |span: i64, (stride, rounds): (i64, i64)| (stride > span).then(|| span + stride * (rounds - 1));
        strides.into_iter().try_fold(0, span).is_some()
    }

    /// A condition's truth value, if it is known. Asks for a loop to be split if that would make it known
    /// in most of its rounds.
    pub(super) fn decide(&self, condition: Register) -> Staged<Option<bool>> {
        if let Some(truth) = self.value(condition) {
            return Ok(Some(truth.int() != 0));
        }
        let Some(&Expr::Binary(op, a, b)) = self.expr(condition) else { return Ok(None) };
        if !op.is_comparison() || self.scalar(a) != Scalar::Int {
            return Ok(None);
        }
        let difference = self.difference(a, b);
        let counters = difference.terms.iter().filter_map(|&(it, stride)| Some((self.counter(it)?, stride)));
        let sweep = |&(counter, stride): &(&Counter, i64)| stride.abs() * counter.range.len() as i64;
        let Some(widest @ (counter, stride)) = counters.max_by_key(sweep) else { return Ok(None) };
        let register = counter.register;
        let rest = self.bounds_of(&difference.plus(-stride, &Affine::of(register)));
        let doubt = rest.high - rest.low;
        if !counter.may_split
            || 2 * doubt > sweep(&widest)
            || (doubt > 0 && matches!(op, BinaryOp::Eq | BinaryOp::Ne))
        {
            return Ok(None);
        }
        let truth = |at: i64| [rest.low, rest.high].map(|rest| op.on_reals((stride * at + rest) as f64, 0.0));
        let inside = i64::from(counter.range.start) + 1..counter.range.end.into();
        let mut near_roots =
            [rest.low, rest.high].into_iter().flat_map(|rest| -rest / stride - 1..=-rest / stride + 1);
        match near_roots.find(|at| inside.contains(at) && truth(*at) != truth(at - 1)) {
            Some(at) => Err(Stop::Split { level: self.facts[register].needs.level(), at: at as u32 }),
            None => Ok(None),
        }
    }
}
