//! Keeps a function's constant vectors outside its code.
//!
//! Arithmetic can then take them straight from memory, and an edit of a number leaves the code as it was.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Translator;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, align(16))]
struct Vector(u128);

pub(super) struct Pool {
    vectors: IndexSet<Vector, FxBuildHasher>,
    address: Value,
    /// Which of the function's references that address is.
    reference: usize,
}

impl Translator<'_> {
    pub(super) fn constant(&mut self, ty: Type, bits: u128) -> Value {
        if bits == 0 {
            let zero = self.cursor.func.dfg.constants.insert([0; 16][..].into());
            return self.cursor.ins().vconst(ty, zero);
        }
        let mut pool = self.pool.take().unwrap_or_else(|| self.open_pool());
        let offset = pool.vectors.insert_full(Vector(bits)).0 * size_of::<Vector>();
        let address = self.pool.insert(pool).address;
        self.cursor.ins().load(ty, MemFlagsData::trusted(), address, offset as i32)
    }

    fn open_pool(&mut self) -> Pool {
        let (here, reference) = (self.cursor.position(), self.references.addresses.len());
        self.cursor
            .goto_first_insertion_point(self.cursor.func.layout.entry_block().expect("a function has begun"));
        let address = self.outside(std::ptr::null::<Vector>());
        self.cursor.set_position(here);
        Pool { vectors: IndexSet::default(), address, reference }
    }

    pub(super) fn close_pool(&mut self) {
        if let Some(Pool { vectors, reference, .. }) = self.pool.take() {
            let vectors: Vec<Vector> = vectors.into_iter().collect();
            self.references.addresses[reference] = vectors.as_ptr().expose_provenance();
            self.references.data.push(Box::new(vectors));
        }
    }
}
