//! The default memory model: the rewriter's theory of memory.

use tenure_rewrite::{Sort, Term, Terms};

use crate::object_id::ObjectId;
use crate::{Inexpressible, MemoryModel, Span};

/// Keeps each object in store-maps and eliminates reads as they are made, so that a solver sees no
/// arrays and no copy needs a bound.
#[derive(Clone, Copy, Debug)]
pub struct Seam {
    pointer_width: u32,
}

impl Seam {
    /// The model for offsets of this many bits.
    pub fn new(pointer_width: u32) -> Self {
        Self { pointer_width }
    }
}

/// Each object has a memory to itself, so all of them can use one object number.
fn at(terms: &mut Terms, offset: Span) -> Term {
    ObjectId::wild_pointer(terms, offset.term)
}

impl MemoryModel for Seam {
    fn arbitrary(&mut self, terms: &mut Terms, name: &str) -> Term {
        terms.fresh(name, Sort::Memory(self.pointer_width))
    }

    fn zeroed(&mut self, terms: &mut Terms) -> Term {
        let zero = terms.constant(8, 0);
        terms.filled_memory(self.pointer_width, zero)
    }

    fn read(&mut self, terms: &mut Terms, contents: Term, offset: Span, sort: Sort) -> Term {
        let pointer = at(terms, offset);
        terms.read_within(contents, pointer, sort, offset.range)
    }

    fn write(&mut self, terms: &mut Terms, contents: Term, offset: Span, value: Term) -> Term {
        let pointer = at(terms, offset);
        terms.write_within(contents, pointer, value, offset.range)
    }

    fn fill(
        &mut self,
        terms: &mut Terms,
        contents: Term,
        offset: Span,
        byte: Term,
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let pointer = at(terms, offset);
        Ok(terms.fill(contents, pointer, byte, length.term))
    }

    fn copy(
        &mut self,
        terms: &mut Terms,
        to: (Term, Span),
        from: (Term, Span),
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let (destination, source) = (at(terms, to.1), at(terms, from.1));
        Ok(terms.copy(to.0, destination, from.0, source, length.term))
    }

    fn merge(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        then: Term,
        otherwise: Term,
        join: &mut dyn FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        terms.merge(condition, then, otherwise, join)
    }

    fn keeps_pointers_whole(&self) -> bool {
        true
    }

    fn stored_pointers(&mut self, terms: &mut Terms, contents: Term) -> Vec<Term> {
        terms.stored_pointers(contents)
    }
}
