//! Memory safety of programs on lists and trees of any size.
//!
//! [`Streaming`] decides the uninterpreted programs of Mathur et al., "Deciding Memory Safety for
//! Single-Pass Heap-Manipulating Programs" (POPL 2020). [`Shapes`] proves OSEA-IR programs.
//!
//! ```
//! use tenure_engine::{Budget, Checks, Engine, Verdict};
//! use tenure_stream::{Program, Streaming};
//!
//! let source = "Reach([x], [next], [nil]) init { rest := nil }
//!               while (x != nil) { rest := next(x); free(x); x := rest }";
//! let program = Program::parse("dispose.unint", source)?;
//! let outcome = Streaming::new(&program, Checks::default()).verify(&Budget::unlimited());
//! assert_eq!(outcome.verdict, Verdict::Verified);
//! # Ok::<(), tenure_stream::ParseError>(())
//! ```

mod shape;
mod unint;

pub use shape::Shapes;
pub use unint::{ParseError, Program, Streaming};

/// The name of both engines in reports.
const NAME: &str = "stream";
