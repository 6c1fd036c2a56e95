//! The clarified program: only what a module does with pointers.
//!
//! Pointer arithmetic never leaves an object, so a derived pointer dangles exactly when its *root*
//! does. Ownership is therefore tracked for roots alone, and each use of a root carries its own
//! `weaken`. This is the thesis's lowering (5.3) taken to the end.

use std::ops::Range;

use smallvec::SmallVec;
use tenure_ir::{FunctionId, Operand, Region, ShapeId, Site, Table};

use crate::id::{BodyId, CallId, NodeId, Value};

#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) bodies: Table<BodyId, Body>,
    /// The bodies that are called from outside.
    pub(crate) roots: Vec<BodyId>,
    pub(crate) pointer_size: i64,
    /// Whether some instruction was not understood, and may do anything.
    pub(crate) opaque: bool,
}

#[derive(Debug)]
pub(crate) struct Body {
    pub(crate) function: FunctionId,
    pub(crate) source: BodySource,
    pub(crate) values: Table<Value, ValueInfo>,
    /// The pointer parameters.
    pub(crate) parameters: Vec<Value>,
    /// The number of pointer results.
    pub(crate) results: usize,
    pub(crate) steps: Vec<Located>,
    /// The first node is the entry.
    pub(crate) nodes: Table<NodeId, Node>,
    pub(crate) calls: Table<CallId, Call>,
    /// The pointers whose addresses become integers.
    pub(crate) exposed: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BodySource {
    Defined,
    /// Made from the rule for a function of the C library.
    LibraryRule,
    /// Made for a declaration that has no rule: it may free its arguments and return anything.
    Unknown,
}

#[derive(Debug, Default)]
pub(crate) struct Node {
    pub(crate) steps: Range<usize>,
    pub(crate) successors: SmallVec<[NodeId; 2]>,
}

#[derive(Debug)]
pub(crate) struct ValueInfo {
    /// The register or constant that it stands for.
    pub(crate) operand: Option<Operand>,
    pub(crate) definition: Definition,
    pub(crate) root: Value,
    /// The distance from the root, if it is constant.
    pub(crate) distance: Option<i64>,
    /// What the instruction that defines it says it points to.
    pub(crate) shape: Option<ShapeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Definition {
    Null,
    /// A global or a function.
    Constant,
    Parameter,
    Derived(Value, Shift),
    Allocated(Region),
    /// Read from memory at the given pointer.
    Loaded(Value),
    Returned(CallId, usize),
    Joined,
    Forged,
}

/// The effect of one pointer addition on an offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shift {
    pub(crate) offset: i64,
    /// Any multiple of this is added too.
    pub(crate) stride: i64,
    /// Whether the offset steps over elements, which loops do again and again.
    pub(crate) walks: bool,
    pub(crate) wraps: bool,
    /// The size of an array that starts at the base, and that the result is trusted to stay in.
    pub(crate) array: Option<i64>,
    /// The size of the scalar member that the result points to, and is trusted to stay in.
    pub(crate) member: Option<i64>,
    /// What the base was taken to point to.
    pub(crate) from: Option<ShapeId>,
}

#[derive(Debug)]
pub(crate) struct Located {
    pub(crate) step: Step,
    pub(crate) site: Option<Site>,
}

#[derive(Debug)]
pub(crate) enum Step {
    /// `rustic.alloc`, and `alloca`.
    Alloc(Value),
    /// A pointer from nowhere. Only one made from an integer can point to an exposed object.
    Forge {
        result: Value,
        from_integer: bool,
    },
    /// An access to bytes that the program does not use as a pointer.
    Access {
        pointer: Value,
        size: Option<i64>,
        effect: Effect,
    },
    /// When the cell is unique and the result owned, this is the first half of `rustic.ptrswap`: it
    /// *takes* the pointer and leaves a *hole*. A sweep never reads one address twice in a call.
    Load {
        result: Value,
        pointer: Value,
        sweep: bool,
    },
    /// `refills` names the loads from the same address, whose holes this closes.
    Store {
        value: Value,
        pointer: Value,
        refills: SmallVec<[Value; 2]>,
    },
    /// `rustic.memcpy`
    Copy {
        to: Value,
        from: Value,
        size: Option<i64>,
    },
    /// `rustic.free`
    Free(Value),
    EndScope(Value),
    BeginScope(Value),
    Call(CallId),
    /// The phis of one edge, as pairs of result and source, assigned at once.
    Join(Vec<(Value, Value)>),
    /// On this edge a loaded pointer is null, so taking it left no hole.
    IsNull(Value),
    Return(Vec<Value>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Read,
    Write,
    /// `rustic.memset0`: it leaves no part of a pointer behind.
    Clear,
}

#[derive(Debug)]
pub(crate) struct Call {
    pub(crate) targets: Vec<BodyId>,
    pub(crate) arguments: Vec<Value>,
    pub(crate) results: Vec<Value>,
    /// The arguments that every target frees before it returns.
    pub(crate) frees: SmallVec<[Value; 1]>,
}

impl Body {
    pub(crate) fn root(&self, value: Value) -> Value {
        self.values[value].root
    }

    /// How the value's root is defined.
    pub(crate) fn definition(&self, value: Value) -> Definition {
        self.values[self.root(value)].definition
    }

    /// Whether the value points into a stack object of this very call.
    pub(crate) fn is_local(&self, value: Value) -> bool {
        self.definition(value) == Definition::Allocated(Region::Stack)
    }

    /// The address that a loaded value came from.
    pub(crate) fn address_of(&self, loaded: Value) -> Option<Value> {
        match self.values[loaded].definition {
            Definition::Loaded(pointer) => Some(pointer),
            _ => None,
        }
    }

    /// Whether pointers at two addresses certainly lie side by side in one object.
    pub(crate) fn are_apart(&self, left: Value, right: Value, pointer_size: i64) -> bool {
        let (left, right) = (&self.values[left], &self.values[right]);
        let distances = left.distance.zip(right.distance);
        left.root == right.root && distances.is_some_and(|(a, b)| (a - b).abs() >= pointer_size)
    }

    /// The values of each return.
    pub(crate) fn returns(&self) -> impl Iterator<Item = &[Value]> {
        self.steps.iter().filter_map(|located| match &located.step {
            Step::Return(values) => Some(&values[..]),
            _ => None,
        })
    }

    /// Calls `visit` on each value that a step reads or defines.
    pub(crate) fn for_each_value(&self, step: &Step, mut visit: impl FnMut(Value)) {
        match step {
            Step::Alloc(value)
            | Step::Forge { result: value, .. }
            | Step::Access { pointer: value, .. }
            | Step::Free(value)
            | Step::EndScope(value)
            | Step::BeginScope(value)
            | Step::IsNull(value) => visit(*value),
            Step::Load { result: a, pointer: b, .. }
            | Step::Store { value: a, pointer: b, .. }
            | Step::Copy { to: a, from: b, .. } => [*a, *b].into_iter().for_each(visit),
            Step::Call(call) => {
                let call = &self.calls[*call];
                call.arguments.iter().chain(&call.results).copied().for_each(visit);
            }
            Step::Join(pairs) => pairs.iter().flat_map(|&(a, b)| [a, b]).for_each(visit),
            Step::Return(values) => values.iter().copied().for_each(visit),
        }
    }
}
