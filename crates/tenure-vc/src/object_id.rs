//! How objects are numbered in pointer terms.
//!
//! Number 0 is for wild pointers. Each object has an even number, and the odd one after it is for
//! its pointers that have strayed. So straying sticks, and offsets stay plain sums.

use tenure_rewrite::{OBJECT_WIDTH, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectId(u32);

impl ObjectId {
    /// Keys start at 1.
    pub(crate) fn from_key(key: u32) -> Self {
        Self(key)
    }

    pub(crate) fn key(self) -> u32 {
        self.0
    }

    /// The object that a constant number stands for, and whether the pointer has strayed.
    pub(crate) fn from_number(terms: &Terms, number: Term) -> (Option<Self>, bool) {
        let number = terms.as_u128(number).unwrap_or(0) as u32;
        ((number > 1).then_some(Self(number / 2)), number % 2 == 1)
    }

    pub(crate) fn wild_pointer(terms: &mut Terms, address: Term) -> Term {
        let number = terms.constant(OBJECT_WIDTH, 0);
        terms.pointer(number, address)
    }

    pub(crate) fn pointer(self, terms: &mut Terms, offset: Term, strayed: bool) -> Term {
        let number = self.number(terms, strayed);
        terms.pointer(number, offset)
    }

    pub(crate) fn address(self, terms: &mut Terms, width: u32) -> Term {
        let number = self.number(terms, false);
        terms.object_base(number, width)
    }

    fn number(self, terms: &mut Terms, strayed: bool) -> Term {
        terms.constant(OBJECT_WIDTH, u128::from(self.0) * 2 + u128::from(strayed))
    }
}
