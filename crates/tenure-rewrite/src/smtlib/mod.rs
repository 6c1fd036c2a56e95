//! SMT-LIB 2.6 in and out, for the logics QF_BV, QF_ABV and QF_AUFBV and the theory of memory.
//!
//! ```
//! use tenure_rewrite::{Terms, smtlib::Script};
//!
//! let mut terms = Terms::new();
//! let text = "(declare-const x (_ BitVec 8)) (assert (= (bvadd x #x01 #x02) #x07))";
//! let script = Script::parse(&mut terms, text)?;
//! assert_eq!(
//!     script.print(&mut terms)?,
//!     "(declare-fun x () (_ BitVec 8))\n(assert (= x #x04))\n"
//! );
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builtins;
mod commands;
mod expression;
mod names;
mod printer;
mod query;
mod scope;
mod script;
mod sorts;
mod syntax;

pub use printer::PrintError;
use printer::Printer;
pub use query::print_query;
pub use script::{Command, Limits, Script};
pub use syntax::{ParseError, parse_values};
