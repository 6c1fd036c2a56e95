//! Watching an execution.

use tenure_ir::{Check, Site};

use crate::Pointer;

/// Is told what an execution does to data memory.
pub trait Observer {
    /// An access of one or more bytes or a free is about to happen or to fail.
    fn access(&mut self, _access: &Access) {}
}

/// One use of a pointer. A copy is a read and then a write.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Access {
    /// The instruction.
    pub site: Site,
    /// What it does.
    pub kind: AccessKind,
    /// Where it starts.
    pub pointer: Pointer,
    /// The number of bytes; zero for a free.
    pub length: u64,
    /// The check that makes it invalid, whether that is on or off.
    pub failure: Option<Check>,
}

/// What an access does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AccessKind {
    /// Reads bytes.
    Read,
    /// Writes bytes.
    Write,
    /// Frees the object.
    Free,
}
