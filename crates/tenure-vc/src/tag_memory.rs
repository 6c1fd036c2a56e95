//! Keeps the tags of stored pointers, for a memory model that may keep only their addresses.

use rustc_hash::FxHashMap;
use tenure_ir::{Module, Op};
use tenure_rewrite::{Sort, Term, Terms};

use crate::object_id::Tag;
use crate::{Inexpressible, MemoryModel, Seam, Span};

/// A model, and beside each of its contents that has held a tagged pointer, a twin in [`Seam`].
pub(crate) struct TagMemory<'a> {
    inner: Box<dyn MemoryModel + 'a>,
    seam: Seam,
    twins: FxHashMap<Term, Term>,
}

impl<'a> TagMemory<'a> {
    /// `model`, with twins if the module makes tags.
    pub(crate) fn around(
        model: Box<dyn MemoryModel + 'a>,
        module: &Module,
    ) -> Box<dyn MemoryModel + 'a> {
        let blocks = module.functions.values().flat_map(|function| function.blocks.values());
        let makes_tags = blocks.flat_map(|block| &block.instructions).any(|instruction| {
            matches!(instruction.op, Op::MakeOwned(_) | Op::Borrow { .. } | Op::BeginUnique(_))
        });
        if !makes_tags || model.keeps_pointers_whole() {
            return model;
        }
        Box::new(Self {
            inner: model,
            seam: Seam::new(module.pointer_width),
            twins: FxHashMap::default(),
        })
    }

    /// The twins of `contents`, if any of them has one or `is_needed`.
    fn twins<const N: usize>(
        &mut self,
        terms: &mut Terms,
        contents: [Term; N],
        is_needed: bool,
    ) -> Option<[Term; N]> {
        let twins = contents.map(|contents| self.twins.get(&contents).copied());
        (is_needed || twins.iter().any(Option::is_some))
            .then(|| twins.map(|twin| twin.unwrap_or_else(|| self.seam.zeroed(terms))))
    }
}

/// A span without what one path knows of it, since other paths may share the twin.
fn on_any_path(terms: &Terms, span: Span) -> Span {
    Span { range: terms.range(span.term), ..span }
}

/// The guards of a pointer's cases that have a tag, and of those that have none.
fn cases_by_tag(terms: &mut Terms, pointer: Term) -> [Vec<Term>; 2] {
    let mut guards = [Vec::new(), Vec::new()];
    for case in terms.targets(pointer).iter() {
        guards[usize::from(Tag::from_number(terms, case.object) == Tag::PLAIN)].push(case.guard);
    }
    guards
}

impl MemoryModel for TagMemory<'_> {
    fn arbitrary(&mut self, terms: &mut Terms, name: &str) -> Term {
        self.inner.arbitrary(terms, name)
    }

    fn zeroed(&mut self, terms: &mut Terms) -> Term {
        self.inner.zeroed(terms)
    }

    fn read(&mut self, terms: &mut Terms, contents: Term, offset: Span, sort: Sort) -> Term {
        let (Sort::Pointer(_), Some(&twin)) = (sort, self.twins.get(&contents)) else {
            return self.inner.read(terms, contents, offset, sort);
        };
        let whole = self.seam.read(terms, twin, offset, sort);
        let [tagged, plain] = cases_by_tag(terms, whole);
        if plain.is_empty() {
            return whole;
        }
        let (has_tag, bare) = (terms.any(tagged), self.inner.read(terms, contents, offset, sort));
        terms.ite(has_tag, whole, bare)
    }

    fn write(&mut self, terms: &mut Terms, contents: Term, offset: Span, value: Term) -> Term {
        let written = self.inner.write(terms, contents, offset, value);
        let has_tag = matches!(terms.sort(value), Sort::Pointer(_))
            && !cases_by_tag(terms, value)[0].is_empty();
        if let Some([twin]) = self.twins(terms, [contents], has_tag) {
            let offset = on_any_path(terms, offset);
            self.twins.insert(written, self.seam.write(terms, twin, offset, value));
        }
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
        let filled = self.inner.fill(terms, contents, offset, byte, length)?;
        if let Some([twin]) = self.twins(terms, [contents], false) {
            let [offset, length] = [offset, length].map(|span| on_any_path(terms, span));
            self.twins.insert(filled, self.seam.fill(terms, twin, offset, byte, length)?);
        }
        Ok(filled)
    }

    fn copy(
        &mut self,
        terms: &mut Terms,
        to: (Term, Span),
        from: (Term, Span),
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let copied = self.inner.copy(terms, to, from, length)?;
        if let Some([target, source]) = self.twins(terms, [to.0, from.0], false) {
            let [to, from, length] = [to.1, from.1, length].map(|span| on_any_path(terms, span));
            self.twins.insert(copied, self.seam.copy(terms, (target, to), (source, from), length)?);
        }
        Ok(copied)
    }

    fn merge(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        then: Term,
        otherwise: Term,
        join: &mut dyn FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        let merged = self.inner.merge(terms, condition, then, otherwise, join);
        if let Some([then, otherwise]) = self.twins(terms, [then, otherwise], false) {
            // Plain `ite`, because the contents may come up again on a path with other facts.
            let mut choose = |terms: &mut Terms, a, b| terms.ite(condition, a, b);
            self.twins
                .insert(merged, self.seam.merge(terms, condition, then, otherwise, &mut choose));
        }
        merged
    }

    fn stored_pointers(&mut self, terms: &mut Terms, contents: Term) -> Vec<Term> {
        self.inner.stored_pointers(terms, contents)
    }
}
