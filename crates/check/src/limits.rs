//! How large a program's parts may be. The catalogue's pages state the same figures.

/// The most numbers in a vector, and the greatest factor of a conversion.
pub(crate) const WIDTH: u32 = 1 << 24;
/// How deeply vectors nest.
pub(crate) const DIMENSIONS: usize = 8;
/// How often the result of an array function in a loop may change its type while that is inferred.
pub(crate) const RETYPINGS: u32 = 32;
/// The most cells in a table.
pub(crate) const CELLS: u32 = 1 << 28;
/// The greatest numerator of a rate.
pub(crate) const TICKS: u64 = 1 << 24;
/// The greatest denominator of a rate.
pub(crate) const FRAMES: u64 = 1 << 31;
/// The most signals, counting each rate and each table that a signal serves.
pub(crate) const INSTANCES: usize = 500_000;
/// The most operations that filling all tables may take. Nothing can cancel that.
pub(crate) const FILLING: u64 = 1 << 32;
/// The most points in all the different Fourier transforms. Their plans are made before memory is counted.
pub(crate) const POINTS: usize = 1 << 23;
/// How deeply tables are filled from other tables.
pub(crate) const TABLE_NESTING: usize = 16;
