//! What the two baseline memory models share: both hold plain bytes.
//!
//! A pointer is stored as its address, and the executor finds its object again when it is read.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tenure_rewrite::{Op, Sort, Term, Terms};

use crate::object_id::ObjectId;

/// The bytes of a bit-vector or of a pointer's address, the least significant first.
pub(crate) fn bytes_of(terms: &mut Terms, value: Term) -> Vec<Term> {
    let is_pointer = matches!(terms.sort(value), Sort::Pointer(_));
    let bits = if is_pointer { terms.address(value) } else { value };
    (0..terms.width(bits) / 8).map(|byte| terms.extract(bits, 8 * byte + 7, 8 * byte)).collect()
}

/// The value of `sort` at `offset`, from the bytes that `byte_at` gives.
pub(crate) fn value_at(
    terms: &mut Terms,
    offset: Term,
    sort: Sort,
    mut byte_at: impl FnMut(&mut Terms, Term) -> Term,
) -> Term {
    let byte = |skip: u32| {
        let offset = terms.with_constant(Op::Add, offset, skip.into());
        byte_at(terms, offset)
    };
    let bytes: Vec<Term> = (0..sort.width() / 8).rev().map(byte).collect();
    let bits = if let [only] = bytes[..] { only } else { terms.build(Op::Concat, &bytes) };
    if let Sort::Pointer(_) = sort { ObjectId::wild_pointer(terms, bits) } else { bits }
}

/// For each contents, the offsets at which pointers were put. None is ever taken out.
#[derive(Clone, Debug, Default)]
pub(crate) struct PointerOffsets(FxHashMap<Term, Rc<[Term]>>);

impl PointerOffsets {
    pub(crate) fn of(&self, contents: Term) -> Vec<Term> {
        self.0.get(&contents).map_or(Vec::new(), |offsets| offsets.to_vec())
    }

    /// Gives `contents` the offsets of `older` and those in `more`.
    pub(crate) fn inherit(&mut self, contents: Term, older: Term, mut more: Vec<Term>) {
        more.extend(self.of(contents));
        if more.is_empty() {
            return self.0.extend(self.0.get(&older).map(|offsets| (contents, Rc::clone(offsets))));
        }
        more.extend(self.of(older));
        more.sort_unstable();
        more.dedup();
        self.0.insert(contents, more.into());
    }

    pub(crate) fn written(terms: &Terms, offset: Term, value: Term) -> Vec<Term> {
        matches!(terms.sort(value), Sort::Pointer(_)).then_some(offset).into_iter().collect()
    }

    /// The offsets of `source` that a copy of `length` bytes from `from` may take to `to`.
    pub(crate) fn copied(
        &self,
        terms: &mut Terms,
        source: Term,
        [from, to, length]: [Term; 3],
    ) -> Vec<Term> {
        let moved = |offset| {
            let skip = terms.sub(offset, from);
            (terms.ult(skip, length) != Term::FALSE).then(|| terms.add(to, skip))
        };
        self.of(source).into_iter().filter_map(moved).collect()
    }
}
