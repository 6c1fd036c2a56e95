//! The seam between the executor and an encoding of memory.

use tenure_rewrite::{Range, Sort, Term, Terms};

/// An offset or a length, with what the executor knows about it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Span {
    /// A bit-vector of the pointer width.
    pub term: Term,
    /// Holds its value in every execution that touches a byte. Other values need no meaning, except
    /// that a fill or copy of no bytes changes nothing, wherever it is.
    pub range: Range,
}

impl Span {
    pub(crate) fn constant(terms: &mut Terms, width: u32, value: u64) -> Self {
        let term = terms.constant(width, value.into());
        Self { term, range: terms.range(term) }
    }
}

/// An operation that a memory model cannot express. Executions that reach it are unsupported.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Inexpressible(pub String);

/// An encoding of the contents of one object: bytes at offsets, little-endian.
///
/// The executor checks every access first, and handles a pointer with several objects by one call
/// for each. It only passes contents back to the model, so their terms can be of any sort.
pub trait MemoryModel {
    /// New contents about which nothing is known.
    fn arbitrary(&mut self, terms: &mut Terms, name: &str) -> Term;

    /// Contents that are zero everywhere.
    fn zeroed(&mut self, terms: &mut Terms) -> Term;

    /// Reads a bit-vector of whole bytes, or a pointer.
    ///
    /// A pointer that was not stored whole may come back as object 0 with its address as the
    /// offset. The executor then finds the object among the addresses in that term.
    fn read(&mut self, terms: &mut Terms, contents: Term, offset: Span, sort: Sort) -> Term;

    /// Writes a bit-vector of whole bytes, or a pointer.
    fn write(&mut self, terms: &mut Terms, contents: Term, offset: Span, value: Term) -> Term;

    /// Sets `length` bytes to `byte`.
    fn fill(
        &mut self,
        terms: &mut Terms,
        contents: Term,
        offset: Span,
        byte: Term,
        length: Span,
    ) -> Result<Term, Inexpressible>;

    /// Copies `length` bytes. Each side is some contents and an offset in them.
    fn copy(
        &mut self,
        terms: &mut Terms,
        to: (Term, Span),
        from: (Term, Span),
        length: Span,
    ) -> Result<Term, Inexpressible>;

    /// Contents that are `then` if the condition holds, else `otherwise`.
    ///
    /// `join` does the same for two values that they hold, and may know a smaller term for it.
    fn merge(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        then: Term,
        otherwise: Term,
        join: &mut dyn FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term;

    /// Whether a pointer that is stored whole comes back as it was. If not, the encoder keeps the
    /// ownership tags of stored pointers apart.
    fn keeps_pointers_whole(&self) -> bool {
        false
    }

    /// Offsets that include all those at which a whole pointer is stored.
    fn stored_pointers(&mut self, terms: &mut Terms, contents: Term) -> Vec<Term>;
}
