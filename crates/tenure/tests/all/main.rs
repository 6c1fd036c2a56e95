//! Tests of the `tenure` binary, as its users run it.

mod fixtures;
mod import;
mod support;
