//! The processor to compile for.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use crate::Error;

/// A processor, as far as code generation cares.
#[derive(Clone)]
pub struct Target {
    pub(crate) isa: OwnedTargetIsa,
    /// Whether this machine can run the code.
    pub(crate) is_native: bool,
    /// Whether a vector instruction faults on an operand in memory that is not aligned.
    pub(crate) needs_aligned_operands: bool,
}

impl Target {
    /// This machine's processor, with all its extensions.
    pub fn native() -> Result<Self, Error> {
        Self::new(cranelift_native::builder().map_err(Error::from_display)?, true)
    }

    /// The oldest processor of this machine's family: on x86-64, one with SSE2 alone.
    pub fn baseline() -> Result<Self, Error> {
        Self::new(cranelift_native::builder_with_options(false).map_err(Error::from_display)?, true)
    }

    /// A processor by its triple, such as `aarch64-apple-darwin`. Its code can be printed, but not run.
    pub fn named(triple: &str) -> Result<Self, Error> {
        let triple = triple.parse().map_err(Error::from_display)?;
        Self::new(isa::lookup(triple).map_err(Error::from_display)?, false)
    }

    fn new(isa: isa::Builder, is_native: bool) -> Result<Self, Error> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        // The scheduler has already hoisted, shared and ordered everything, and the optimiser would reorder it.
        let plain = [("opt_level", "none"), ("enable_verifier", verify), ("unwind_info", "false")];
        // A huge loop may spill more than a page, and must not step over the stack's guard.
        let probes = [("enable_probestack", "true"), ("probestack_strategy", "inline")];
        for (name, value) in plain.into_iter().chain(probes) {
            flags.set(name, value).map_err(Error::from_display)?;
        }
        let isa = isa.finish(settings::Flags::new(flags)).map_err(Error::from_display)?;
        let lacks_avx = |flag: &settings::Value| flag.name == "has_avx" && flag.as_bool() == Some(false);
        Ok(Self { needs_aligned_operands: isa.isa_flags().iter().any(lacks_avx), isa, is_native })
    }

    /// Whether its arithmetic can take an operand from any place in memory.
    pub(crate) fn folds_loads(&self) -> bool {
        self.isa.name() == "x64" && !self.needs_aligned_operands
    }

    /// Whether any displacement fits in the instruction that accesses memory, where it can be rewritten.
    pub(crate) fn can_leave_regions_open(&self) -> bool {
        self.isa.name() == "x64"
    }

    /// Whether it multiplies and adds on vectors of more than 128 bits, which only the runtime can use.
    pub fn has_wide_vectors(&self) -> bool {
        self.isa.name() == "x64" && self.has_fused_multiply_add()
    }

    /// Whether it multiplies and adds with one rounding.
    pub fn has_fused_multiply_add(&self) -> bool {
        self.isa.has_native_fma()
    }
}
