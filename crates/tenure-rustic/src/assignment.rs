//! A type assignment (4.2): what inference hands to the checker.

use smallvec::SmallVec;
use tenure_ir::Table;

use crate::id::{BodyId, CallId, CellId, NodeId, ObjectId, Set, Value, VariantId};
use crate::kind::{Kind, Typed};

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) cells: Table<CellId, Typed>,
    pub(crate) variants: Table<VariantId, Variant>,
    /// One for each root of the program.
    pub(crate) roots: Vec<VariantId>,
}

/// One typing of a body.
#[derive(Clone, Debug)]
pub(crate) struct Variant {
    pub(crate) body: BodyId,
    /// Meaningful for roots. A derived pointer is a reference into its root.
    pub(crate) values: Table<Value, Typed>,
    /// What each root borrows from: unique values and reference parameters, which are their own
    /// origins. A set takes the place of the thesis's one lifetime, so any two can be joined.
    pub(crate) origins: Table<Value, Set<Value>>,
    pub(crate) results: Vec<Returned>,
    pub(crate) calls: Table<CallId, CallTyping>,
    /// `freeunsafe`: the objects to which a call may leave the caller's pointers dangling.
    pub(crate) invalidates: Set<ObjectId>,
    /// The cells that a call may load from.
    pub(crate) reads: Set<CellId>,
    /// The result of the lifetime analysis at the start of each reachable node.
    pub(crate) states: Table<NodeId, Option<State>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Returned {
    pub(crate) typed: Typed,
    /// The parameters whose generic lifetimes a returned reference has.
    pub(crate) origins: Set<Value>,
}

#[derive(Clone, Debug)]
pub(crate) struct CallTyping {
    /// What each argument is weakened to.
    pub(crate) arguments: Vec<Typed>,
    /// One for each target.
    pub(crate) callees: SmallVec<[VariantId; 1]>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// The roots that certainly do not dangle.
    pub(crate) alive: Set<Value>,
    /// The unique values that have certainly not been moved.
    pub(crate) owning: Set<Value>,
    /// The taken values of which a copy may still lie where they were last loaded from.
    pub(crate) holes: Set<Value>,
    /// The sweeps that may have left holes in earlier iterations too.
    pub(crate) trails: Set<Value>,
}

impl Variant {
    pub(crate) fn kind(&self, root: Value) -> Kind {
        self.values[root].kind
    }
}

impl Assignment {
    /// The variants that the roots can reach, callers first.
    pub(crate) fn reachable(&self) -> Vec<VariantId> {
        let mut seen = Set::default();
        let mut order: Vec<_> = self.roots.iter().copied().filter(|&id| seen.insert(id)).collect();
        let mut next = 0;
        while let Some(&id) = order.get(next) {
            next += 1;
            let callees = self.variants[id].calls.values().flat_map(|call| &call.callees);
            order.extend(callees.filter(|&&callee| seen.insert(callee)));
        }
        order
    }
}
