//! What registers hold.

mod bits;
pub(crate) mod float;

use std::fmt;
use std::sync::Arc;

use tenure_ir::{FunctionId, GlobalId, Type};

use crate::Tag;
pub use bits::Bits;

/// Something that a pointer can point into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    /// A global variable.
    Global(GlobalId),
    /// A function.
    Function(FunctionId),
    /// What the n-th executed `Alloc` or `MakeOwned` made, counted from 0.
    Allocation(u32),
}

/// The contents of a register.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// An integer or the bit pattern of a float.
    Integer(Integer),
    /// A pointer.
    Pointer(Pointer),
}

/// An integer, which remembers the addresses that it was computed from. [`Value::bits`] reads it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    /// The number.
    pub(crate) bits: Bits,
    pub(crate) origins: Origins,
    pub(crate) input: InputNote,
}

/// An object and an offset, or a bare address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Pointer {
    /// The object, unless the pointer is wild.
    pub object: Option<Object>,
    /// The offset or the address, as an unsigned number of the pointer width.
    pub offset: u64,
    /// Whether the offset has overflowed, so that it is out of bounds for good.
    pub strayed: bool,
    /// Its identity on the object's borrow stack.
    pub tag: Tag,
    pub(crate) input: InputNote,
}

/// The sorted objects whose addresses went into an integer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Origins(Option<Arc<[Object]>>);

/// Which recorded input a value is a plain copy of. It serves reports only, so equality ignores it.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub(crate) struct InputNote(pub(crate) Option<u32>);

impl PartialEq for InputNote {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::hash::Hash for InputNote {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl Origins {
    pub(crate) fn of(object: Option<Object>) -> Self {
        Self(object.map(|object| Arc::from([object])))
    }

    pub(crate) fn objects(&self) -> &[Object] {
        self.0.as_deref().unwrap_or_default()
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        if other.0.is_none() || self == other {
            return self.clone();
        }
        let mut objects = [self.objects(), other.objects()].concat();
        objects.sort();
        objects.dedup();
        Self(Some(objects.into()))
    }
}

impl Integer {
    pub(crate) fn new(bits: Bits, origins: Origins) -> Self {
        Self { bits, origins, input: InputNote::default() }
    }
}

impl Pointer {
    pub(crate) fn wild(address: u64) -> Self {
        let input = InputNote::default();
        Self { object: None, offset: address, strayed: false, tag: Tag::PLAIN, input }
    }

    pub(crate) fn to(object: Object) -> Self {
        Self { object: Some(object), ..Self::wild(0) }
    }

    pub(crate) fn tagged(self, tag: Tag) -> Self {
        Self { tag, ..self }
    }
}

impl Value {
    /// The number, if this is an integer.
    pub fn bits(&self) -> Option<&Bits> {
        match self {
            Self::Integer(integer) => Some(&integer.bits),
            Self::Pointer(_) => None,
        }
    }

    /// The pointer, if this is one.
    pub fn pointer(&self) -> Option<Pointer> {
        match self {
            Self::Integer(_) => None,
            Self::Pointer(pointer) => Some(*pointer),
        }
    }

    /// The type of registers that can hold it.
    pub fn ty(&self) -> Type {
        self.bits().map_or(Type::Pointer, |bits| Type::Int(bits.width()))
    }

    pub(crate) fn input(&self) -> InputNote {
        match self {
            Self::Integer(Integer { input, .. }) | Self::Pointer(Pointer { input, .. }) => *input,
        }
    }

    pub(crate) fn noted(mut self, note: InputNote) -> Self {
        let (Self::Integer(Integer { input, .. }) | Self::Pointer(Pointer { input, .. })) =
            &mut self;
        *input = note;
        self
    }
}

impl From<Bits> for Value {
    fn from(bits: Bits) -> Self {
        Self::Integer(Integer::new(bits, Origins::default()))
    }
}

impl From<bool> for Value {
    fn from(condition: bool) -> Self {
        Bits::new(1, condition.into()).into()
    }
}

impl From<Pointer> for Value {
    fn from(pointer: Pointer) -> Self {
        Self::Pointer(pointer)
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.unsigned().fmt(out)
    }
}
