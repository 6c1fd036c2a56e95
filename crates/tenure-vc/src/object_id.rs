//! How objects are numbered in pointer terms.
//!
//! Number 0 is for wild pointers. Each object has an even number, and the odd one after it is for
//! its pointers that have strayed. So straying sticks, and offsets stay plain sums.
//!
//! A pointer that an ownership instruction made has the top bit set, and its tag below that.

use tenure_rewrite::{OBJECT_WIDTH, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectId(u32);

/// Tells apart the pointers on one object's borrow stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tag(u32);

const TAGGED: u32 = 1 << 31;
/// The bits of a tagged number that are left for the object.
const TAG_SHIFT: u32 = 18;

impl Tag {
    pub(crate) const PLAIN: Self = Self(0);

    /// The tag with this index, if a number can hold both it and the object.
    pub(crate) fn new(object: ObjectId, index: usize) -> Option<Self> {
        let fits = object.0 * 2 < 1 << TAG_SHIFT && index < (TAGGED >> TAG_SHIFT) as usize;
        fits.then_some(Self(index as u32))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn from_number(terms: &Terms, number: Term) -> Self {
        let number = terms.as_u128(number).unwrap_or(0) as u32;
        Self(number.checked_sub(TAGGED).map_or(0, |rest| rest >> TAG_SHIFT))
    }
}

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
        let number = if number < TAGGED { number } else { number % (1 << TAG_SHIFT) };
        ((number > 1).then_some(Self(number / 2)), number % 2 == 1)
    }

    pub(crate) fn wild_pointer(terms: &mut Terms, address: Term) -> Term {
        let number = terms.constant(OBJECT_WIDTH, 0);
        terms.pointer(number, address)
    }

    pub(crate) fn pointer(self, terms: &mut Terms, offset: Term, strayed: bool) -> Term {
        self.tagged_pointer(terms, Tag::PLAIN, offset, strayed)
    }

    pub(crate) fn tagged_pointer(
        self,
        terms: &mut Terms,
        tag: Tag,
        offset: Term,
        strayed: bool,
    ) -> Term {
        let number = self.number(terms, tag, strayed);
        terms.pointer(number, offset)
    }

    pub(crate) fn address(self, terms: &mut Terms, width: u32) -> Term {
        let number = self.number(terms, Tag::PLAIN, false);
        terms.object_base(number, width)
    }

    fn number(self, terms: &mut Terms, tag: Tag, strayed: bool) -> Term {
        let tag = if tag == Tag::PLAIN { 0 } else { TAGGED | tag.0 << TAG_SHIFT };
        terms.constant(OBJECT_WIDTH, (tag + self.0 * 2 + u32::from(strayed)).into())
    }
}
