//! The baseline that leaves memory to the solver's theory of arrays.

use tenure_rewrite::{Op, Sort, Term, Terms};

use crate::baseline::{PointerOffsets, bytes_of, value_at};
use crate::{Inexpressible, MemoryModel, Span};

/// The longest fill or copy, which takes a store for each byte.
const MAX_LENGTH: u128 = 1 << 16;

/// The longest that a fill or copy of symbolic length may be known to be.
const MAX_SYMBOLIC_LENGTH: u128 = 256;

/// Keeps each object in an SMT array of bytes. It is there to be measured against: arrays cannot
/// express a fill or copy whose length has no small bound.
#[derive(Clone, Debug)]
pub struct Arrays {
    pointer_width: u32,
    pointers: PointerOffsets,
}

impl Arrays {
    /// The model for offsets of this many bits.
    pub fn new(pointer_width: u32) -> Self {
        Self { pointer_width, pointers: PointerOffsets::default() }
    }
}

/// Passes the stores that any solver's simplifier would, and leaves the rest alone.
fn select(terms: &mut Terms, mut array: Term, index: Term) -> Term {
    while let Some([below, at, byte]) = terms.matches(array, Op::Store) {
        if at == index {
            return byte;
        }
        if terms.as_u128(at).is_none() || terms.as_u128(index).is_none() {
            break;
        }
        array = below;
    }
    match terms.matches(array, Op::ConstantArray(terms.width(index))) {
        Some([byte]) => byte,
        None => terms.verbatim(Op::Select, &[array, index]),
    }
}

/// Stores `length` bytes from `offset`; `byte_at` gives each from its distance.
fn store_all(
    terms: &mut Terms,
    contents: Term,
    offset: Term,
    length: Span,
    mut byte_at: impl FnMut(&mut Terms, Term) -> Term,
) -> Result<Term, Inexpressible> {
    let count = match terms.as_u128(length.term) {
        Some(count) if count <= MAX_LENGTH => count,
        None if length.range.umax() <= MAX_SYMBOLIC_LENGTH => length.range.umax(),
        _ => {
            return Err(Inexpressible(
                "a fill or copy of unbounded or great length, in the arrays memory model".into(),
            ));
        }
    };
    Ok((0..count).fold(contents, |array, skip| {
        let skip = terms.constant(terms.width(offset), skip);
        let (index, inside) = (terms.add(offset, skip), terms.ult(skip, length.term));
        let mut byte = byte_at(terms, skip);
        if inside != Term::TRUE {
            let old = select(terms, contents, index);
            byte = terms.ite(inside, byte, old);
        }
        terms.verbatim(Op::Store, &[array, index, byte])
    }))
}

impl MemoryModel for Arrays {
    fn arbitrary(&mut self, terms: &mut Terms, name: &str) -> Term {
        terms.fresh(name, Sort::Array { index: self.pointer_width, element: 8 })
    }

    fn zeroed(&mut self, terms: &mut Terms) -> Term {
        let zero = terms.constant(8, 0);
        terms.build(Op::ConstantArray(self.pointer_width), &[zero])
    }

    fn read(&mut self, terms: &mut Terms, contents: Term, offset: Span, sort: Sort) -> Term {
        value_at(terms, offset.term, sort, |terms, index| select(terms, contents, index))
    }

    fn write(&mut self, terms: &mut Terms, contents: Term, offset: Span, value: Term) -> Term {
        let written = (0..).zip(bytes_of(terms, value)).fold(contents, |array, (skip, byte)| {
            let index = terms.with_constant(Op::Add, offset.term, skip);
            terms.verbatim(Op::Store, &[array, index, byte])
        });
        self.pointers.inherit(
            written,
            contents,
            PointerOffsets::written(terms, offset.term, value),
        );
        written
    }

    fn fill(
        &mut self,
        terms: &mut Terms,
        contents: Term,
        offset: Span,
        byte: Term,
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let filled = store_all(terms, contents, offset.term, length, |_, _| byte)?;
        self.pointers.inherit(filled, contents, Vec::new());
        Ok(filled)
    }

    fn copy(
        &mut self,
        terms: &mut Terms,
        to: (Term, Span),
        from: (Term, Span),
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let copied = store_all(terms, to.0, to.1.term, length, |terms, skip| {
            let index = terms.add(from.1.term, skip);
            select(terms, from.0, index)
        })?;
        let moved = self.pointers.copied(terms, from.0, [from.1.term, to.1.term, length.term]);
        self.pointers.inherit(copied, to.0, moved);
        Ok(copied)
    }

    fn merge(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        then: Term,
        otherwise: Term,
        _: &mut dyn FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        let merged = terms.ite(condition, then, otherwise);
        self.pointers.inherit(merged, then, self.pointers.of(otherwise));
        merged
    }

    fn stored_pointers(&mut self, _: &mut Terms, contents: Term) -> Vec<Term> {
        self.pointers.of(contents)
    }
}
