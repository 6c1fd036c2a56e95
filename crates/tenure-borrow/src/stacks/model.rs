//! What an interpreter and an aliasing discipline say to each other.

use std::fmt;

/// Tells apart the pointers to one object. The interpreter chooses tags and never reuses one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tag(pub u32);

impl Tag {
    /// The tag of every pointer that no ownership instruction made.
    pub const PLAIN: Tag = Tag(0);
}

impl fmt::Display for Tag {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The rights of a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PointerKind {
    /// The owner.
    Owned,
    /// A mutable borrow.
    Mutable,
    /// A read-only borrow.
    ReadOnly,
    /// An unrestricted copy, like a raw pointer in Rust.
    Copied,
    /// A copy that is the only one in use for a while.
    Unique,
}

impl PointerKind {
    /// Whether any use of a pointer below this one ends it.
    pub fn is_exclusive(self) -> bool {
        matches!(self, Self::Owned | Self::Mutable | Self::Unique)
    }
}

impl fmt::Display for PointerKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Owned => "owner",
            Self::Mutable => "mutable borrow",
            Self::ReadOnly => "read-only borrow",
            Self::Copied => "copied pointer",
            Self::Unique => "unique pointer",
        })
    }
}

/// A pointer that may use an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Which pointer.
    pub tag: Tag,
    /// Its rights.
    pub kind: PointerKind,
    /// For a unique pointer, the copy that it turns back into.
    pub(crate) origin: Tag,
}

impl Entry {
    /// Describes a pointer.
    pub const fn new(tag: Tag, kind: PointerKind) -> Self {
        Self { tag, kind, origin: Tag::PLAIN }
    }
}

/// What a program does through a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Reads the object.
    Read,
    /// Writes the object or its summary.
    Write,
    /// Reads the summary, which ends nothing and so must wait for a borrow to return.
    ReadSummary,
    /// Frees the object.
    Free,
    /// Makes the given tag the owner, in place of all plain pointers.
    Own(Tag),
    /// Replaces the pointer by `successor` and gives rights to `borrower`.
    Lend {
        /// [`PointerKind::Mutable`], [`PointerKind::ReadOnly`] or [`PointerKind::Copied`].
        kind: PointerKind,
        /// The new alias.
        borrower: Tag,
        /// The lender from now on; [`Tag::PLAIN`] if the lender is plain.
        successor: Tag,
    },
    /// Hands an exclusive pointer's rights to the given tag. Other pointers are just copied.
    Move(Tag),
    /// Returns a mutable borrow.
    Die,
    /// Makes a unique pointer with the given tag from a copy.
    BeginUnique(Tag),
    /// Turns a unique pointer back into the copy that it came from.
    EndUnique,
}

/// What an allowed action did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effect {
    /// The pointer was exclusive and on top, so nothing has written behind its cache.
    pub was_alone: bool,
    /// The pointers that lost their rights.
    pub ended: Vec<Tag>,
    /// The pointer that takes over after [`Action::Move`], [`Action::Die`] or
    /// [`Action::EndUnique`].
    pub resumed: Option<Tag>,
}

/// Why an action is not allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Breach {
    /// The pointer is not on the stack.
    #[error("the pointer has lost its rights")]
    Ended,
    /// Pointers of this kind may not do that.
    #[error("a pointer of kind `{0}` may not do that")]
    WrongKind(PointerKind),
    /// This pointer has to end first.
    #[error("pointer {0} is still live")]
    StillLent(Tag),
}

/// An aliasing discipline: decides which pointer may do what, and when.
pub trait AliasingModel {
    /// Does `action` through the pointer `tag` to `object`.
    ///
    /// # Errors
    /// The discipline forbids it. The state is then unchanged.
    fn apply(&mut self, object: u32, tag: Tag, action: Action) -> Result<Effect, Breach>;

    /// The pointers that may use `object`, oldest first, for display.
    fn entries(&self, _object: u32) -> &[Entry] {
        &[]
    }
}

/// The discipline of plain C: every pointer may do anything, and so none can trust a cache.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unrestricted;

impl AliasingModel for Unrestricted {
    fn apply(&mut self, _object: u32, _tag: Tag, _action: Action) -> Result<Effect, Breach> {
        Ok(Effect::default())
    }
}
