//! Compiles every function of a program, and puts them into executable memory.

use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_codegen::binemit::Reloc;
use cranelift_entity::EntityRef;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module, ModuleReloc, ModuleRelocTarget};
use hemiola_schedule::memory;

use crate::Error;
use crate::generate::Generator;
use crate::relocate::OpenRegions;
use crate::translate::{self, Callee, Data, Environment, OUTSIDE, References};

/// Another thread helps to compile for each so many values of loop IR.
const VALUES_PER_THREAD: usize = 500;
/// The rest of the machine's cores are left to the audio.
const MOST_THREADS: usize = 4;

/// One routine's machine code.
struct Compiled {
    function: FuncId,
    bytes: Vec<u8>,
    alignment: u32,
    relocations: Vec<ModuleReloc>,
    data: Vec<Data>,
}

/// Defines every routine in `module`. Gives the data that the code points to.
pub(crate) fn link(module: &mut JITModule, environment: &Environment<'_>) -> Result<Vec<Data>, Error> {
    for &callee in &environment.callees {
        let declared = module.declare_anonymous_function(&environment.signature(callee));
        assert_eq!(declared.map_err(Error::from_display)?, function(environment, callee));
    }
    let mut compiled = compile_all(environment)?;
    compiled.sort_by_key(|compiled| compiled.function);
    for Compiled { function, bytes, alignment, relocations, .. } in &compiled {
        // Aligning each routine to a cache line makes a loop's speed independent of the routines before it.
        let alignment = memory::CACHE_LINE.max((*alignment).into());
        module
            .define_function_bytes(*function, alignment, bytes, relocations)
            .map_err(Error::from_display)?;
    }
    module.finalize_definitions().map_err(Error::from_display)?;
    Ok(compiled.into_iter().flat_map(|compiled| compiled.data).collect())
}

pub(crate) fn function(environment: &Environment<'_>, callee: Callee) -> FuncId {
    FuncId::new(environment.number(callee))
}

/// Compiles the routines, largest first, on as many threads as their size repays.
fn compile_all(environment: &Environment<'_>) -> Result<Vec<Compiled>, Error> {
    let size = |callee: &Callee| environment.schedule.routines()[callee.routine].values as usize;
    let mut queue = environment.callees.clone();
    queue.sort_by_key(|callee| std::cmp::Reverse(size(callee)));
    let taken = AtomicUsize::new(0);
    let regions = || environment.options.target.can_leave_regions_open().then(OpenRegions::default);
    let work = || {
        let mut generator = Generator::new();
        let next = || queue.get(taken.fetch_add(1, Ordering::Relaxed)).copied();
        std::iter::from_fn(next)
            .map(|callee| compile_one(&mut generator, environment, callee, regions()))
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
            all.extend(helper.join().map_err(|_| Error::from_display("the code generator panicked"))?);
        }
        all.into_iter().collect()
    })
}

/// If its regions cannot be closed, a function is compiled again with their starts in its code.
fn compile_one(
    generator: &mut Generator,
    environment: &Environment<'_>,
    callee: Callee,
    regions: Option<OpenRegions>,
) -> Result<Compiled, Error> {
    generator.context.clear();
    let References { regions, addresses, data } =
        translate::routine(&mut generator.context.func, environment, callee, regions);
    let unlinked = environment.options.cache.compile(generator, &environment.options.target)?;
    let (function, mut bytes, mut relocations) =
        (function(environment, callee), unlinked.bytes.clone(), Vec::new());
    if regions.is_some_and(|regions| regions.close(&mut bytes, &unlinked.sites).is_none()) {
        return compile_one(generator, environment, callee, None);
    }
    for relocation in &unlinked.relocations {
        match ModuleReloc::from_mach_reloc(relocation, &generator.context.func, function) {
            ModuleReloc {
                name: ModuleRelocTarget::User { namespace: OUTSIDE, index },
                kind,
                offset,
                addend,
            } => {
                assert_eq!((kind, addend), (Reloc::Abs8, 0));
                bytes[offset as usize..][..8].copy_from_slice(&addresses[index as usize].to_ne_bytes());
            }
            call => relocations.push(call),
        }
    }
    Ok(Compiled { function, bytes, alignment: unlinked.alignment, relocations, data })
}
