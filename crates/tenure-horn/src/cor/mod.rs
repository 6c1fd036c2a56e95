//! A core language with Rust's ownership: RustHorn's calculus of ownership and reference, with
//! places as in MIR.
//!
//! Build a [`Program`], check it into a [`Proof`], and then run it or verify it.

mod access;
mod interpret;
mod layout;
mod ownership;
mod proof;
mod random;
mod reduce;
mod scalar;
mod syntax;
mod twins;
mod two_phase;
mod types;
mod value;

use access::Access;
pub use interpret::Ending;
pub use num_bigint::BigInt;
pub use proof::{Error, Integers, Proof};
pub use syntax::{
    BinaryOp, Block, Data, Function, IntType, Operand, Place, Program, Projection, Rvalue,
    Statement, Terminator, Type, Variant,
};
pub use value::{Address, Value};
