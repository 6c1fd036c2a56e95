//! The rewriter against evaluation, plain models, the machine's floats, and the `z3` executable.

mod floats;
mod memory;
mod misuse;
mod random;
mod ranges;
mod rewriter;
mod rules;
mod smtlib;
mod terms;
mod z3;
