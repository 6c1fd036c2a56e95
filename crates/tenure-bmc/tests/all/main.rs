//! The engine and its encoder, against the concrete machine.

mod caches;
mod random;
