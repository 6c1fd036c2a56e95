//! The values that instructions read, and their types.

use crate::{FunctionId, GlobalId, Register};

/// The type of a register. Floats are integers holding their bit pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A bit-vector of this many bits, at least one.
    Int(u32),
    /// An object and a signed offset into it.
    ///
    /// A *wild* pointer has no object, only an address. Null is the wild pointer at address 0.
    Pointer,
}

impl Type {
    /// The type of conditions.
    pub const BOOL: Self = Self::Int(1);

    /// The bytes that a load or store of this type touches.
    pub fn size(self, pointer_width: u32) -> u64 {
        let bits = match self {
            Self::Int(width) => width,
            Self::Pointer => pointer_width,
        };
        u64::from(bits.div_ceil(8))
    }
}

/// A register or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// The value of a register.
    Register(Register),
    /// An integer. Constants that need more than 128 bits are built with operations.
    Int {
        /// The width of its type.
        width: u32,
        /// The value, zero-extended. No bit above the width is set.
        bits: u128,
    },
    /// The null pointer.
    Null,
    /// A pointer to the start of a global.
    Global(GlobalId),
    /// A pointer to a function, which is an object of size zero.
    Function(FunctionId),
}

impl Operand {
    /// The condition that holds.
    pub const TRUE: Self = Self::Int { width: 1, bits: 1 };
    /// The condition that does not hold.
    pub const FALSE: Self = Self::Int { width: 1, bits: 0 };

    /// An integer constant, cut to `width` bits.
    pub fn int(width: u32, bits: u128) -> Self {
        let bits = if width < 128 { bits & ((1 << width) - 1) } else { bits };
        Self::Int { width, bits }
    }

    /// The register, unless this is a constant.
    pub fn register(self) -> Option<Register> {
        match self {
            Self::Register(register) => Some(register),
            _ => None,
        }
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}
