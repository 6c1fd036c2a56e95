//! Source types, kept for analyses and reports. They never change what a program does.

use crate::ShapeId;

/// The layout of a source type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// An integer of this many bits, signed as far as is known.
    Int(u32),
    /// An unsigned integer of this many bits.
    Unsigned(u32),
    /// A float of this many bits.
    Float(u32),
    /// A pointer to anything.
    Pointer,
    /// Elements side by side.
    Array {
        /// The type of each.
        element: ShapeId,
        /// How many there are, or zero if that is open.
        count: u64,
        /// The bytes from one to the next.
        stride: u64,
    },
    /// A struct or union.
    Record {
        /// Its tag, if it has one.
        name: Option<String>,
        /// Its size in bytes.
        size: u64,
        /// Its members, by rising offset.
        fields: Vec<Field>,
        /// Whether other members than the listed ones share its bytes.
        is_union: bool,
    },
}

/// A member of a record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// Its name in the source.
    pub name: Option<String>,
    /// Its distance from the record's start, in bytes.
    pub offset: u64,
    /// Its type.
    pub shape: ShapeId,
}

/// The types on both sides of a pointer addition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Projection {
    /// What the base was taken to point to, or to an array of.
    pub from: ShapeId,
    /// What the result points to.
    pub to: ShapeId,
}
