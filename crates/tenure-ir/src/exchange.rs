//! What an execution received from outside the program, in terms that a native run can repeat.

use std::ops::Range;

use crate::Place;

/// One occasion on which values came into the program from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exchange {
    /// What kind of occasion it is.
    pub party: Party,
    /// The name of the function or variable in the source.
    pub name: String,
    /// The innermost line of the user's own code, unless the exchange has no changes.
    pub place: Place,
    /// The positions in [`Violation::inputs`](crate::Violation::inputs) of what it asked for.
    pub inputs: Range<usize>,
    /// Whether it made any other choice than that an allocation succeeds or fails.
    pub is_arbitrary: bool,
    /// What it did to memory, in order. For a call that is not arbitrary and whose allocations
    /// succeed, these are only the first contents of its new blocks, as far as they were read.
    pub changes: Vec<Change>,
    /// The results of a call or the arguments of the entry point, unless the execution ended first.
    pub values: Option<Vec<Datum>>,
}

/// The other side of an [`Exchange`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Party {
    /// A call from the program to a model of a library function.
    Model,
    /// A call to a stub.
    Stub,
    /// An [`Op::Havoc`](crate::Op::Havoc) in the program. Its pointer is argument 0.
    Havoc,
    /// The start-up code, which calls the entry point.
    Entry,
    /// The first contents of a local variable, which is argument 0, of the function with this
    /// name. Only a variable that was read before it was written has an exchange.
    Local(String),
    /// The first contents of a global that no input defines.
    Global,
    /// The address of a function, as its one value, if the program looked at that.
    Function,
}

/// One thing that an [`Exchange`] did to memory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Wrote a value.
    Store(Address, Datum),
    /// Wrote this many copies of a byte, or of any byte if there is none.
    Fill(Address, u64, Option<u8>),
    /// Tried to read this many bytes, and failed a check.
    Read(Address, u64),
    /// Freed a block.
    Free(Address),
}

/// A value in an [`Exchange`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// A number or a wild pointer, little-endian.
    Bytes(Vec<u8>),
    /// A pointer into an object.
    Pointer(Address),
}

/// A place in memory, as the other side of an [`Exchange`] found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// Where to start.
    pub base: Base,
    /// The distance from there, in bytes.
    pub offset: i64,
}

/// What an [`Address`] counts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Base {
    /// The argument at this position.
    Argument(usize),
    /// The pointer that is stored this many bytes after the argument at this position.
    Stored(usize, i64),
    /// A heap block that this exchange made.
    Block {
        /// Tells apart the objects of one execution.
        number: usize,
        /// Its size in bytes.
        size: u64,
        /// Its address, if the program looked at that.
        address: Option<u64>,
    },
    /// An object that lasts, such as a variable of the library.
    Static {
        /// Tells apart the objects of one execution.
        number: usize,
        /// Its size in bytes.
        size: u64,
    },
    /// An object that was reached in some other way.
    Elsewhere,
}

impl Exchange {
    /// An exchange that is not arbitrary, and has no inputs, changes or values.
    pub fn new(party: Party, name: impl Into<String>) -> Self {
        Self {
            party,
            name: name.into(),
            place: Place::default(),
            inputs: 0..0,
            is_arbitrary: false,
            changes: Vec::new(),
            values: None,
        }
    }
}
