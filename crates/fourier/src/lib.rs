//! Fourier transforms, planned by `rustfft` and `realfft`.
//!
//! Their generic code takes long to compile. It is instantiated here alone, in a crate that depends on
//! no other part of Hemiola. Planning allocates; running a plan with its scratch memory does not.

use std::fmt;
use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
pub use rustfft::num_complex::Complex;
use rustfft::{Fft, FftNum, FftPlanner};

/// Which way a transform goes. None is scaled, so there and back multiplies by the size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From reals to the half of their spectrum that says it all.
    FromReal,
    /// From half a spectrum to reals. The imaginary parts at its two ends are ignored.
    ToReal,
    /// From complex numbers to their spectrum.
    Forward,
    /// From a spectrum to complex numbers.
    Inverse,
}

/// A transform of `size` points, at least 1. A complex number is two *cells*: its real part, then the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transform {
    /// Which way it goes.
    pub direction: Direction,
    /// The points in the time domain.
    pub size: usize,
}

impl Transform {
    /// The cells of its input and of its output.
    pub fn cells(self) -> [usize; 2] {
        let half = 2 * (self.size / 2 + 1);
        match self.direction {
            Direction::FromReal => [self.size, half],
            Direction::ToReal => [half, self.size],
            Direction::Forward | Direction::Inverse => [2 * self.size; 2],
        }
    }

    /// Plans it in single precision.
    #[inline(never)]
    pub fn single(self) -> Plan<f32> {
        self.plan()
    }

    /// Plans it in double precision.
    #[inline(never)]
    pub fn double(self) -> Plan<f64> {
        self.plan()
    }

    fn plan<T: FftNum>(self) -> Plan<T> {
        match self.direction {
            Direction::FromReal => Plan::FromReal(RealFftPlanner::new().plan_fft_forward(self.size)),
            Direction::ToReal => Plan::ToReal(RealFftPlanner::new().plan_fft_inverse(self.size)),
            Direction::Forward => Plan::Complex(FftPlanner::new().plan_fft_forward(self.size)),
            Direction::Inverse => Plan::Complex(FftPlanner::new().plan_fft_inverse(self.size)),
        }
    }
}

/// A transform that is ready to run. It overwrites its input.
#[derive(Clone)]
pub enum Plan<T> {
    /// [`Direction::FromReal`]
    FromReal(Arc<dyn RealToComplex<T>>),
    /// [`Direction::ToReal`]
    ToReal(Arc<dyn ComplexToReal<T>>),
    /// Either of the others, out of place.
    Complex(Arc<dyn Fft<T>>),
}

impl<T: FftNum> Plan<T> {
    /// The cells of scratch memory that it needs.
    pub fn scratch_cells(&self) -> usize {
        2 * match self {
            Self::FromReal(plan) => plan.get_scratch_len(),
            Self::ToReal(plan) => plan.get_scratch_len(),
            Self::Complex(plan) => plan.get_outofplace_scratch_len(),
        }
    }
}

impl Plan<f64> {
    /// The transform of as many cells as it takes. This allocates.
    pub fn apply(&self, cells: &[f64]) -> Vec<f64> {
        let mut pairs: Vec<_> = cells.as_chunks().0.iter().map(|&[re, im]| Complex::new(re, im)).collect();
        match self {
            Self::FromReal(plan) => {
                pairs = plan.make_output_vec();
                plan.process(&mut cells.to_vec(), &mut pairs).expect("the lengths are the plan's");
            }
            Self::ToReal(plan) => {
                let mut reals = plan.make_output_vec();
                // It complains of imaginary parts at the ends, after it has done without them.
                let _ = plan.process(&mut pairs, &mut reals);
                return reals;
            }
            Self::Complex(plan) => plan.process(&mut pairs),
        }
        pairs.iter().flat_map(|pair| [pair.re, pair.im]).collect()
    }
}

impl<T> fmt::Debug for Plan<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").finish_non_exhaustive()
    }
}
