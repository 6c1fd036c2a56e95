//! The solvers against evaluation and against each other.

mod agreement;
mod limits;
