//! The crate's own IDs, and sets of them.

use std::marker::PhantomData;

use fixedbitset::FixedBitSet;
use tenure_ir::Id;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl Id for $name {
            fn from_index(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// One copy of a function in the clarified program.
    BodyId,
    /// A pointer register or constant of a body.
    Value,
    /// A run of steps in a body.
    NodeId,
    /// A call in a body.
    CallId,
    /// A recovered pointee type.
    TypeId,
    /// An abstract object, which stands for any number of real ones.
    ObjectId,
    /// A set of positions in one abstract object.
    PlaceId,
    /// A group of memory locations whose pointers all have one kind.
    CellId,
    /// One typing of a body.
    VariantId,
}

/// A set that grows as needed.
#[derive(Clone, Debug)]
pub(crate) struct Set<I>(FixedBitSet, PhantomData<I>);

impl<I: Id> Set<I> {
    pub(crate) fn contains(&self, id: I) -> bool {
        self.0.contains(id.index())
    }

    /// Whether the set changed.
    pub(crate) fn insert(&mut self, id: I) -> bool {
        self.0.grow(id.index() + 1);
        !self.0.put(id.index())
    }

    pub(crate) fn remove(&mut self, id: I) {
        if self.contains(id) {
            self.0.remove(id.index());
        }
    }

    pub(crate) fn set(&mut self, id: I, present: bool) {
        if present {
            self.insert(id);
        } else {
            self.remove(id);
        }
    }

    /// Whether the set changed.
    pub(crate) fn add_all(&mut self, other: &Self) -> bool {
        let changes = !other.is_subset(self);
        if changes {
            self.0.union_with(&other.0);
        }
        changes
    }

    /// Whether the set changed.
    pub(crate) fn keep_only(&mut self, other: &Self) -> bool {
        let changes = !self.is_subset(other);
        if changes {
            self.0.intersect_with(&other.0);
        }
        changes
    }

    pub(crate) fn is_subset(&self, other: &Self) -> bool {
        self.0.is_subset(&other.0)
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        !self.0.is_disjoint(&other.0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = I> {
        self.0.ones().map(I::from_index)
    }
}

impl<I> Default for Set<I> {
    fn default() -> Self {
        Self(FixedBitSet::new(), PhantomData)
    }
}

impl<I: Id> FromIterator<I> for Set<I> {
    fn from_iter<E: IntoIterator<Item = I>>(ids: E) -> Self {
        let mut set = Self::default();
        for id in ids {
            set.insert(id);
        }
        set
    }
}
