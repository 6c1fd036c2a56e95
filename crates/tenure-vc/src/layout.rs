//! Where objects may lie in the address space.
//!
//! Most formulas mention no address, and most that do are unsatisfiable wherever the objects lie.
//! So these constraints are built on request, for just the objects that a formula mentions.

use tenure_rewrite::{Op, Term, Terms};

use crate::Vc;
use crate::object_id::ObjectId;

/// No object lies this close to either end of the address space.
pub(crate) const NULL_PAGE: u64 = 4096;

/// The part of the address space that an object takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub(crate) size: Term,
    pub(crate) align: u64,
    /// The size means something only where this holds.
    pub(crate) exists: Term,
}

/// Constraints on the addresses that some formula mentions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// What holds in every execution. A model of the formula counts only if it satisfies these.
    pub required: Vec<Term>,
    /// One placement, far apart, which is much cheaper to try first.
    pub example: Vec<Term>,
}

impl Vc {
    /// The constraints on the addresses in `formula`, which is made of this encoding's terms.
    pub fn layout(&self, terms: &mut Terms, formula: Term) -> Layout {
        let (width, mut layout, mut objects) = (self.pointer_width, Layout::default(), Vec::new());
        for term in terms.cone(&[formula]) {
            let Some([number]) = terms.matches(term, Op::ObjectBase(width)) else { continue };
            let (Some(id), _) = ObjectId::from_number(terms, number) else { continue };
            objects.extend(self.extents.get(&id).map(|&extent| (id.address(terms, width), extent)));
            // Pointers that have strayed or have a tag use other numbers for the same object.
            let own = id.address(terms, width);
            if term != own {
                layout.required.push(terms.eq(term, own));
            }
        }
        objects.sort_unstable_by_key(|&(address, _)| address);
        objects.dedup_by_key(|&mut (address, _)| address);

        // Only so much of each object is kept apart from the others that all of them always fit.
        // Otherwise a large allocation could rule out the executions that fail before it.
        let share = 1u128 << (width - 1 - (objects.len() + 2).next_power_of_two().ilog2());
        let mut spans: Vec<(Term, Term)> = Vec::new();
        for (slot, &(address, extent)) in (1..).zip(&objects) {
            let size = place(terms, address, extent, &mut layout.required);
            let most = terms.constant(width, share / 2);
            let is_small = terms.ult(size, most);
            let kept = terms.ite(is_small, size, most);
            let end = terms.add(address, kept);
            for &(other, other_end) in &spans {
                let (before, after) = (terms.ult(end, other), terms.ult(other_end, address));
                layout.required.push(terms.or(before, after));
            }
            spans.push((address, end));
            layout.example.push(terms.with_constant(Op::Eq, address, slot * share));
        }
        layout
    }
}

/// Requires the object to be aligned and away from both ends, and gives the size that counts.
fn place(terms: &mut Terms, address: Term, extent: Extent, required: &mut Vec<Term>) -> Term {
    let width = terms.width(address);
    let (zero, page) = (terms.constant(width, 0), terms.constant(width, NULL_PAGE.into()));
    let size = match terms.as_u128(extent.size) {
        Some(size) if size >> (width - 1) == 0 => extent.size,
        _ => terms.ite(extent.exists, extent.size, zero),
    };
    // After a violation the size may be anything, and must not make the constraints false.
    let size = terms.resize(size, width - 1);
    let size = terms.zero_extend(size, width);
    let misalignment = terms.with_constant(Op::BitAnd, address, u128::from(extent.align - 1));
    let last = terms.neg(page);
    let highest = terms.sub(last, size);
    required.extend([
        terms.eq(misalignment, zero),
        terms.ule(page, address),
        terms.ult(address, highest),
    ]);
    size
}
