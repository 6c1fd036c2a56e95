//! Tests that need no solver. Those that ask Z3 are in tenure-solver.

mod floats;
mod memory;
mod random;
mod ranges;
mod terms;
