//! Remembers what Cranelift made of each function, since an edit leaves most of them as they were.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cranelift_codegen::FinalizedMachReloc;
use rustc_hash::FxHashMap;

use crate::generate::Generator;
use crate::relocate::{self, Site};
use crate::{Error, Target};

/// A function is forgotten once so many programs have done without it.
const PATIENCE: u64 = 6;

/// A function's machine code, before it is linked.
pub(crate) struct Unlinked {
    pub(crate) bytes: Vec<u8>,
    pub(crate) alignment: u32,
    pub(crate) relocations: Vec<FinalizedMachReloc>,
    pub(crate) sites: Vec<Site>,
}

/// All that decides a function's code, as bytes.
#[derive(Default, PartialEq, Eq, Hash)]
struct Key(Vec<u8>);

impl Hasher for Key {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("a key is compared whole")
    }
}

#[derive(Default)]
struct Entries {
    programs: u64,
    /// With the program that last used each.
    functions: FxHashMap<Key, (Arc<Unlinked>, u64)>,
}

/// The functions of the last few programs. Clones share them.
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<Entries>>);

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").finish_non_exhaustive()
    }
}

impl Cache {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many functions it holds.
    pub fn functions(&self) -> usize {
        self.entries().functions.len()
    }

    /// Starts another program.
    pub fn age(&self) {
        let Entries { programs, functions } = &mut *self.entries();
        *programs += 1;
        functions.retain(|_, (_, used)| *programs - *used <= PATIENCE);
    }

    /// The code of the generator's function.
    pub(crate) fn compile(&self, generator: &mut Generator, target: &Target) -> Result<Arc<Unlinked>, Error> {
        let mut key = Key::default();
        (target.isa.isa_flags_hash_key(), &generator.context.func.stencil).hash(&mut key);
        let now = {
            let Entries { programs, functions } = &mut *self.entries();
            if let Some((known, used)) = functions.get_mut(&key) {
                *used = *programs;
                return Ok(Arc::clone(known));
            }
            *programs
        };
        let buffer = generator.generate(target, false)?.buffer;
        let (bytes, relocations) = (buffer.data().to_vec(), buffer.relocs().to_vec());
        let sites = relocate::sites(&bytes, buffer.traps());
        let unlinked = Arc::new(Unlinked { bytes, alignment: buffer.alignment, relocations, sites });
        self.entries().functions.insert(key, (Arc::clone(&unlinked), now));
        Ok(unlinked)
    }
}
