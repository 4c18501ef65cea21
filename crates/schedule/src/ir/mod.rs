//! The loop IR: structured SSA over 128-bit vectors and 64-bit words.
//!
//! A vector is split into *cells* as wide as the program's reals: four lanes in single precision, two
//! in double. An integer lives in the low 32 bits of a cell, and a mask fills it. Words hold counts,
//! byte offsets and pointers. Routines talk to each other only through memory.

pub(crate) mod builder;
pub(crate) mod hoist;
mod primitive;
mod print;
pub(crate) mod verify;

use cranelift_entity::entity_impl;
use hemiola_signal::{Precision, Value};
use smallvec::{SmallVec, smallvec};

pub use primitive::{Function, Prim, Relation};

use crate::memory::{self, RegionId, Ring};

/// A value of one [`Routine`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ValueId(u32);
entity_impl!(ValueId, "v");

/// A [`Routine`] of a schedule.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RoutineId(u32);
entity_impl!(RoutineId, "routine");

/// The bytes in a vector.
pub const VECTOR_BYTES: u64 = 16;

/// The place `pointer + (index << shift) + offset`, which lies inside `region`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// The region, whose start stands in for a missing `pointer`.
    pub region: RegionId,
    /// The result of an [`Expr::Pointer`] into the region.
    pub pointer: Option<ValueId>,
    /// A word.
    pub index: Option<ValueId>,
    /// How far `index` is shifted left.
    pub shift: u8,
    /// Bytes.
    pub offset: i64,
}

impl Address {
    /// The start of a region.
    pub fn of(region: RegionId) -> Self {
        Self { region, pointer: None, index: None, shift: 0, offset: 0 }
    }

    pub(crate) fn at(self, index: ValueId) -> Self {
        Self { index: Some(index), ..self }
    }

    pub(crate) fn scaled(self, factor: u64) -> Self {
        Self { shift: factor.ilog2() as u8, ..self }
    }

    /// So many bytes further on.
    pub fn plus(self, bytes: u64) -> Self {
        Self { offset: self.offset + bytes as i64, ..self }
    }

    pub(crate) fn minus(self, bytes: u64) -> Self {
        Self { offset: self.offset - bytes as i64, ..self }
    }

    fn operands(self) -> impl Iterator<Item = ValueId> {
        self.pointer.into_iter().chain(self.index)
    }
}

/// How much a load or a store moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// A word.
    Word,
    /// The integer in a cell, which is not negative, as a word.
    Index,
    /// A whole vector.
    Vector,
    /// One cell: loaded into every lane, stored from the first.
    Cell,
    /// An `f32` for each lane of a double-precision vector.
    NarrowVector,
    /// One `f32`, as a double-precision cell.
    NarrowCell,
}

/// Wrapping arithmetic on words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordOp {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// Unsigned `a / b`, where `b` is a constant other than 0.
    Div,
    /// The remainder of that division.
    Rem,
    /// `a & b`
    And,
    /// The lesser, signed.
    Min,
    /// `a << b`
    ShiftLeft,
    /// Unsigned `a >> b`.
    ShiftRight,
}

/// What defines a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// A constant word.
    Word(i64),
    /// Arithmetic on two words.
    Arithmetic(WordOp, ValueId, ValueId),
    /// The condition that one word is less than another, signed.
    Less(ValueId, ValueId),
    /// The second value if the condition holds, else the third; both are words.
    Choose(ValueId, ValueId, ValueId),
    /// The start of a region plus a word of bytes. It may point outside the region, and serves only in its addresses.
    Pointer(RegionId, ValueId),
    /// The integer in the first lane, which is not negative, as a word.
    Extract(ValueId),
    /// A word's low 32 bits, in every lane.
    SplatInt(ValueId),
    /// A word as a real, in every lane.
    SplatReal(ValueId),
    /// A constant vector.
    Constant(u128),
    /// A load.
    Load(Width, Address),
    /// A vector with one lane replaced by a cell from memory.
    LoadLane(ValueId, u8, Address),
    /// An instruction on every lane.
    Prim(Prim, SmallVec<[ValueId; 3]>),
    /// Lanes picked from two vectors, those of the second numbered after those of the first.
    Shuffle(ValueId, ValueId, [u8; 4]),
    /// A function computed lane by lane, just as the interpreter does.
    EachLane(Function, SmallVec<[ValueId; 3]>),
    /// The same, on vectors whose lanes are all equal, so that once is enough.
    Once(Function, SmallVec<[ValueId; 3]>),
    /// The result of a routine that takes vectors.
    Invoke(RoutineId, SmallVec<[ValueId; 3]>),
    /// Another name for a vector.
    Same(ValueId),
}

impl Expr {
    /// A constant vector, given the value of each lane.
    pub(crate) fn constant(precision: Precision, lane: impl Fn(usize) -> Value) -> Self {
        let bits = 8 * memory::cell_bytes(precision) as usize;
        let cell = |k: usize| u128::from(memory::encode(lane(k), precision)) << (k * bits);
        Self::Constant((0..memory::lanes(precision)).map(cell).sum())
    }

    /// The values that it reads.
    pub fn operands(&self) -> SmallVec<[ValueId; 3]> {
        match *self {
            Self::Word(_) | Self::Constant(_) => smallvec![],
            Self::Pointer(_, a)
            | Self::Extract(a)
            | Self::SplatInt(a)
            | Self::SplatReal(a)
            | Self::Same(a) => {
                smallvec![a]
            }
            Self::Arithmetic(_, a, b) | Self::Less(a, b) | Self::Shuffle(a, b, _) => smallvec![a, b],
            Self::Choose(a, b, c) => smallvec![a, b, c],
            Self::Load(_, address) => address.operands().collect(),
            Self::LoadLane(vector, _, address) => address.operands().chain([vector]).collect(),
            Self::Prim(_, ref all) | Self::EachLane(_, ref all) | Self::Once(_, ref all) => all.clone(),
            Self::Invoke(_, ref all) => all.clone(),
        }
    }

    /// What sort of value it gives.
    pub fn sort(&self) -> Sort {
        match self {
            Self::Less(..) => Sort::Condition,
            Self::Word(_)
            | Self::Arithmetic(..)
            | Self::Choose(..)
            | Self::Pointer(..)
            | Self::Extract(..)
            | Self::Load(Width::Word | Width::Index, _) => Sort::Word,
            _ => Sort::Vector,
        }
    }
}

/// The sorts of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// 128 bits of cells.
    Vector,
    /// 64 bits.
    Word,
    /// True or false.
    Condition,
}

/// A value that changes from one round of a loop to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Carried {
    /// Its name inside the loop.
    pub value: ValueId,
    /// What it is in the first round.
    pub first: ValueId,
    /// What it is in the next round.
    pub next: ValueId,
}

/// Bytes in a row, all inside one region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    /// The first.
    pub start: Address,
    /// A word: how many.
    pub bytes: ValueId,
}

/// What the runtime does with runs of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// Runs this one of the [plans](crate::memory::Memory::plans) on an input, scratch memory and an output,
    /// which are apart.
    Transform(usize),
    /// Slides the first run along the second, and writes each sum of products to the third, which is apart.
    Correlate,
    /// Mixes so many sources in single precision. The runs are the weights, with whole vectors for each row, then the
    /// sources, then a result for each row. All but the first are as many whole vectors, and the results are apart.
    Mix(usize),
    /// Copies the first run to the second, which may overlap it.
    Copy,
}

/// One step of a routine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Defines a value.
    Let(ValueId, Expr),
    /// A store.
    Store(Width, Address, ValueId),
    /// Runs `body` at least once. The values of its last round stay in scope after it.
    Loop {
        /// The values that pass between rounds.
        carried: Vec<Carried>,
        /// One round.
        body: Vec<Statement>,
        /// The condition, defined in the body, for another round.
        again: ValueId,
    },
    /// Runs statements if a condition holds. Their values go out of scope after it.
    If(ValueId, Vec<Statement>),
    /// A call of the runtime.
    Service(Service, Box<[Run]>),
    /// Runs a routine that has no parameters.
    Run(RoutineId),
    /// Makes each ring's margin equal to its head again, after a write.
    Mirror {
        /// The rings that were written.
        rings: Vec<Ring>,
        /// Where the write began, in bytes, not yet wrapped.
        position: ValueId,
        /// Its length, which is at most a ring's margin.
        bytes: ValueId,
    },
}

/// A function of the instance's memory, and perhaps of some vectors.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signature {
    /// The number of vectors that it takes; they are its first values.
    pub parameters: u32,
    /// The vector that it gives.
    pub result: Option<ValueId>,
}

/// A unit of compilation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routine {
    /// What it takes and gives.
    pub signature: Signature,
    /// What it does.
    pub body: Vec<Statement>,
    /// How many values it defines.
    pub values: u32,
    /// Whether it can also run on one instance in each lane. Then the lanes of each of its vectors are equal, and
    /// its branches depend only on [common](crate::memory::Memory::common) words.
    pub runs_abreast: bool,
}
