//! A schedule's machine code and the tables that its instances share.

use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_entity::{EntityRef, SecondaryMap};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleReloc, default_libcall_names};
use hemiola_schedule::contract::Contract;
use hemiola_schedule::memory::{self, Memory, RegionId};
use hemiola_schedule::{Schedule, TableSource};
use hemiola_signal::circuit::TableId;

use crate::arena::Arena;
use crate::runtime::RingPlace;
use crate::translate::{self, Callee, Environment};
use crate::{Machine, Target};

/// Another thread helps to compile for each so many values of loop IR.
const VALUES_PER_THREAD: usize = 500;
/// The rest of the machine's cores are left to the audio.
const MOST_THREADS: usize = 4;

/// Why there is no code.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn from_display(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}

/// How to compile.
#[derive(Clone)]
pub struct Options {
    /// The processor.
    pub target: Target,
    /// Test every access against its region, and report a stray one as a [fault](Machine::fault).
    pub checked: bool,
}

/// Executable memory, which is freed with its owner.
struct Executable(ManuallyDrop<Mutex<JITModule>>);

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: the module is not used again.
        if let Ok(module) = unsafe { ManuallyDrop::take(&mut self.0) }.into_inner() {
            // SAFETY: the only pointers into this memory are the ticks of its `Code`, which go with it, and code runs only
            // while a machine holds its `Code`.
            unsafe { module.free_memory() };
        }
    }
}

type TickAbreast = unsafe extern "C" fn(*mut u8, *mut u8, *mut u8, *mut u8);

/// A compiled program.
pub struct Code {
    pub(crate) tick: unsafe extern "C" fn(*mut u8),
    /// The same for one instance in each lane, if that gains anything. In double precision it reads two.
    pub(crate) tick_abreast: Option<TickAbreast>,
    pub(crate) memory: Memory,
    pub(crate) contract: Contract,
    /// The first contents of each table. The code holds the addresses of those that are never written.
    pub(crate) tables: SecondaryMap<TableId, Option<Arc<Arena>>>,
    /// Whether filling a table went out of bounds.
    pub(crate) has_faulted: bool,
    /// The code holds their addresses.
    _rings: Vec<Vec<RingPlace>>,
    _executable: Executable,
}

/// One routine's machine code.
struct Compiled {
    function: FuncId,
    bytes: Vec<u8>,
    alignment: u32,
    relocations: Vec<ModuleReloc>,
    rings: Vec<Vec<RingPlace>>,
}

impl Code {
    /// Fills a schedule's tables and compiles its routines.
    pub fn compile(schedule: &Schedule, options: &Options) -> Result<Arc<Self>, Error> {
        if !options.target.is_native {
            return Err(Error("code for another processor cannot run here".into()));
        }
        let memory = schedule.memory();
        let (mut tables, mut has_faulted) = (SecondaryMap::new(), false);
        for (table, source) in schedule.tables() {
            let bytes = memory.tables[*table].map_or(0, |region| memory.regions[region].bytes);
            tables[*table] = Some(Arc::new(fill(memory, bytes, source, options, &mut has_faulted)?));
        }

        let isa = &options.target.isa;
        let mut module = JITModule::new(JITBuilder::with_isa(isa.clone(), default_libcall_names()));
        let environment = Environment::new(schedule, &tables, options);
        let linked = link(&mut module, &environment).map(|rings| {
            let tick = |is_abreast| {
                module.get_finalized_function(function(&environment, Callee { routine: schedule.tick(), is_abreast }))
            };
            (tick(false), schedule.routines()[schedule.tick()].runs_abreast.then(|| tick(true)), rings)
        });
        let executable = Executable(ManuallyDrop::new(Mutex::new(module)));
        let (tick, tick_abreast, rings) = linked?;
        Ok(Arc::new(Self {
            // SAFETY: the tick routine takes the instance's memory alone, by the platform's C convention.
            tick: unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut u8)>(tick) },
            // SAFETY: it takes two or four memories by the same convention, which passes all four in registers.
            tick_abreast: tick_abreast.map(|tick| unsafe { std::mem::transmute::<*const u8, TickAbreast>(tick) }),
            memory: memory.clone(),
            contract: schedule.contract().clone(),
            tables,
            has_faulted,
            _rings: rings,
            _executable: executable,
        }))
    }

    /// Where a region of an instance's own memory starts.
    pub(crate) fn offset(&self, region: RegionId) -> usize {
        self.memory.offset(region).expect("the region is in the instance") as usize
    }

    /// The bytes in a cell.
    pub(crate) fn cell(&self) -> usize {
        memory::cell_bytes(self.memory.precision) as usize
    }
}

fn fill(
    memory: &Memory,
    bytes: u64,
    source: &TableSource,
    options: &Options,
    fault: &mut bool,
) -> Result<Arena, Error> {
    let cell = memory::cell_bytes(memory.precision) as usize;
    let (mut arena, cells) = (Arena::new(bytes + hemiola_schedule::ir::VECTOR_BYTES), bytes as usize / cell);
    match source {
        TableSource::Samples(samples) => {
            (0..cells).for_each(|k| {
                arena.write(k * cell, cell, memory::encode(samples.cyclic(k), memory.precision))
            });
        }
        TableSource::Generated(generator) => {
            let mut machine = Machine::new(Code::compile(generator, options)?);
            machine.generate(&mut arena, cells);
            *fault |= machine.fault();
        }
    }
    Ok(arena)
}

/// Defines every routine in `module`. Gives the data that the code points to.
fn link(module: &mut JITModule, environment: &Environment<'_>) -> Result<Vec<Vec<RingPlace>>, Error> {
    for &callee in &environment.callees {
        let declared = module.declare_anonymous_function(&environment.signature(callee));
        assert_eq!(declared.map_err(Error::from_display)?, function(environment, callee));
    }
    let mut compiled = compile_all(environment)?;
    compiled.sort_by_key(|compiled| compiled.function);
    for Compiled { function, bytes, alignment, relocations, .. } in &compiled {
        // Aligning each routine to a cache line makes a loop's speed independent of the routines before it.
        let alignment = memory::CACHE_LINE.max((*alignment).into());
        module.define_function_bytes(*function, alignment, bytes, relocations).map_err(Error::from_display)?;
    }
    module.finalize_definitions().map_err(Error::from_display)?;
    Ok(compiled.into_iter().flat_map(|compiled| compiled.rings).collect())
}

fn function(environment: &Environment<'_>, callee: Callee) -> FuncId {
    FuncId::new(environment.number(callee))
}

/// Compiles the routines, largest first, on as many threads as their size repays.
fn compile_all(environment: &Environment<'_>) -> Result<Vec<Compiled>, Error> {
    let size = |callee: &Callee| environment.schedule.routines()[callee.routine].values as usize;
    let mut queue = environment.callees.clone();
    queue.sort_by_key(|callee| std::cmp::Reverse(size(callee)));
    let taken = AtomicUsize::new(0);
    let work = || {
        let mut context = Context::new();
        let next = || queue.get(taken.fetch_add(1, Ordering::Relaxed)).copied();
        std::iter::from_fn(next)
            .map(|callee| compile_one(&mut context, environment, callee))
            .collect::<Vec<_>>()
    };
    let wanted = queue.iter().map(size).sum::<usize>() / VALUES_PER_THREAD;
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if wanted > 1 { wanted.min(cores()).min(MOST_THREADS) } else { 1 };
    std::thread::scope(|scope| {
        // A thread that cannot start only leaves more to the others.
        let helpers: Vec<_> =
            (1..threads).flat_map(|_| std::thread::Builder::new().spawn_scoped(scope, work)).collect();
        let mut all = work();
        for helper in helpers {
            all.extend(helper.join().map_err(|_| Error("the code generator panicked".into()))?);
        }
        all.into_iter().collect()
    })
}

fn compile_one(
    context: &mut Context,
    environment: &Environment<'_>,
    callee: Callee,
) -> Result<Compiled, Error> {
    context.clear();
    let rings = translate::routine(&mut context.func, environment, callee);
    let function = function(environment, callee);
    let isa = &*environment.options.target.isa;
    context.compile(isa, &mut ControlPlane::default()).map_err(|error| Error::from_display(error.inner))?;
    let buffer = &context.compiled_code().expect("the routine was just compiled").buffer;
    let relocation = |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, function);
    let relocations = buffer.relocs().iter().map(relocation).collect();
    Ok(Compiled { function, bytes: buffer.data().to_vec(), alignment: buffer.alignment, relocations, rings })
}
