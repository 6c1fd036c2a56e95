//! Borrowing from a table of owners at an index that depends on the inputs.
//!
//! The successor goes back where the lender came from. As one write, it would make every later
//! lookup a case for each pair of owner and earlier index. Each entry is renamed by itself instead.

use tenure_rewrite::{Sort, Term};

use super::retag::{Renaming, retag};
use crate::Span;
use crate::executor::Executor;

/// The longest table whose entries are renamed one by one.
const MAX_ENTRIES: u128 = 1024;

/// The latest lender, and the successor that `renaming` makes of it.
#[derive(Debug)]
pub(super) struct Succession {
    pub(super) lender: Term,
    pub(super) successor: Term,
    pub(super) renaming: Renaming,
}

impl Executor<'_, '_> {
    /// The contents after `value` is written at `offset`, if that replaces a pointer by itself or
    /// by its successor.
    pub(in crate::executor) fn write_back(
        &mut self,
        contents: Term,
        offset: Span,
        value: Term,
    ) -> Option<Term> {
        let (sort, entries) = (Sort::Pointer(self.width), offset.range);
        let is_table = (2..=MAX_ENTRIES).contains(&entries.count())
            && entries.stride() >= u128::from(self.width / 8);
        if self.state.stacks.is_empty() || self.terms.sort(value) != sort || !is_table {
            return None;
        }
        let current = self.encoder.memory.read(self.terms, contents, offset, sort);
        let current = self.state.facts.resolve(self.terms, current);
        if current == value {
            return Some(contents);
        }
        let succession = self.ownership.succession.as_ref();
        let succession =
            succession.filter(|last| (last.lender, last.successor) == (current, value))?;
        let mut written = contents;
        for start in entries.members() {
            let entry = Span::constant(self.terms, self.width, start as u64);
            let old = self.encoder.memory.read(self.terms, contents, entry, sort);
            let new = retag(self.terms, old, &succession.renaming);
            if new != old {
                let is_chosen = self.terms.eq(offset.term, entry.term);
                let new = self.terms.ite(is_chosen, new, old);
                written = self.encoder.memory.write(self.terms, written, entry, new);
            }
        }
        Some(written)
    }
}
