//! The integration tests, in one binary.

mod generator;
mod soundness;
