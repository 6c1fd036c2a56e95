//! Turns an OSEA-IR program into verification conditions, by symbolic execution.
//!
//! ```
//! use tenure_ir::{Builder, Check, Function, Module, Operand, Region, Terminator, Type};
//! use tenure_rewrite::Terms;
//! use tenure_vc::{Encoder, NoOracle, ObligationKind, Options};
//!
//! let mut main = Function::new("main");
//! let mut builder = Builder::new(&mut main);
//! let block = builder.alloc(Region::Heap, Operand::int(64, 8));
//! builder.store(Operand::int(8, 1), block);
//! let index = builder.input("index", Type::Int(64));
//! let element = builder.index(block, index, 1);
//! builder.store(Operand::int(8, 2), element);
//! builder.terminate(Terminator::Halt);
//! let mut module = Module::new(64);
//! module.entry = Some(module.functions.push(main));
//!
//! let mut terms = Terms::new();
//! let vc = Encoder::new(&module, Options::default()).encode(&mut terms, 1, &mut NoOracle)?;
//!
//! // The first store is settled at once. The second is left for a solver.
//! assert_eq!(vc.obligations.len(), 1);
//! assert_eq!(vc.obligations[0].kind, ObligationKind::Violation(Check::OutOfBounds));
//! # Ok::<(), tenure_vc::Error>(())
//! ```

mod arrays;
mod baseline;
mod encoder;
mod executor;
mod facts;
mod guard;
mod lambdas;
mod layout;
mod memory_model;
mod object_id;
mod options;
mod oracle;
mod persistent;
mod plan;
mod provenance;
mod seam;
mod tag_memory;
mod unrolling;
mod vc;

pub use arrays::Arrays;
pub use encoder::{Encoder, Error};
pub use lambdas::Lambdas;
pub use layout::Layout;
pub use memory_model::{Inexpressible, MemoryModel, Span};
pub use options::Options;
pub use oracle::{NoOracle, Oracle};
pub use seam::Seam;
pub use vc::{
    Assertion, Choice, ChoiceKind, Cutoff, Obligation, ObligationKind, Restriction, Statistics, Vc,
};
