//! A borrow stack and its caches, for all the executions at one point.
//!
//! Pointers are only ever pushed on top, so the order in which *slots* are made is their order on
//! the stack. A slot keeps its kind, while its holder changes from a lender to its successor.

use smallvec::{SmallVec, smallvec};
use tenure_rewrite::{Sort, Term, Terms};

use crate::object_id::Tag;

/// The most values that one pointer caches.
const CELLS_PER_SLOT: usize = 8;

/// The rights of a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rights {
    Owned,
    Mutable,
    ReadOnly,
    Copied,
    Unique,
}

impl Rights {
    pub(super) fn are_exclusive(self) -> bool {
        matches!(self, Self::Owned | Self::Mutable | Self::Unique)
    }
}

/// A position on one object's stack. Plain pointers have position 0.
pub(super) type Position = usize;

/// What never changes about a position.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub(super) rights: Rights,
    /// For a unique pointer, the copy that it turns back into.
    pub(super) origin: Tag,
    /// For a mutable borrow, the lenders' positions, whose caches stand for its final one.
    pub(super) prophecy: SmallVec<[Position; 1]>,
}

/// The slots and tags that one object has had on any path.
#[derive(Clone, Debug)]
pub(super) struct Registry {
    pub(super) slots: Vec<Slot>,
    /// By tag.
    pub(super) positions: Vec<Position>,
}

impl Registry {
    /// The positions that can be held just after a write from `writer`, unless that is any.
    ///
    /// The write ends all above a mutable borrow, and below it are only its lenders and theirs.
    pub(super) fn witnesses(&self, writer: Position) -> Option<SmallVec<[Position; 4]>> {
        let mut found: SmallVec<[Position; 4]> = smallvec![writer];
        let mut next = 0;
        while let Some(&position) = found.get(next) {
            let slot = &self.slots[position];
            if !matches!(slot.rights, Rights::Owned | Rights::Mutable) {
                return None;
            }
            for lender in &slot.prophecy {
                if !found.contains(lender) {
                    found.push(*lender);
                }
            }
            next += 1;
        }
        Some(found)
    }
}

impl Default for Registry {
    fn default() -> Self {
        let plain = Slot { rights: Rights::Copied, origin: Tag::PLAIN, prophecy: SmallVec::new() };
        Self { slots: vec![plain], positions: vec![0] }
    }
}

/// A tag that is on the stack where `live` holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Holder {
    pub(super) tag: Tag,
    pub(super) position: Position,
    pub(super) live: Term,
}

/// What a cache cell stands in for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Key {
    Summary,
    /// The bytes of a value of this sort, at this offset.
    Data(Term, Sort),
}

/// Where `guard` holds and the position has a holder, memory has `value` at `key`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cell {
    pub(super) position: Position,
    pub(super) key: Key,
    pub(super) guard: Term,
    pub(super) value: Term,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::executor) struct Stack {
    pub(super) holders: Vec<Holder>,
    /// Oldest first.
    pub(super) cells: Vec<Cell>,
    /// The summary as memory has it, for a pointer that has not cached it.
    pub(super) summary: Term,
    /// Whether the object was born with an owner, and so has a stack on every path that has it.
    pub(super) is_owned: bool,
}

impl Stack {
    /// The stack of an object that no ownership instruction has touched.
    pub(super) fn unowned(terms: &mut Terms) -> Self {
        let plain = Holder { tag: Tag::PLAIN, position: 0, live: Term::TRUE };
        Self {
            holders: vec![plain],
            cells: Vec::new(),
            summary: terms.constant(64, 0),
            is_owned: false,
        }
    }

    pub(super) fn live(&self, tag: Tag) -> Term {
        self.holders
            .iter()
            .find(|holder| holder.tag == tag)
            .map_or(Term::FALSE, |holder| holder.live)
    }

    fn is_held(&self, position: Position) -> bool {
        self.holders.iter().any(|holder| holder.position == position)
    }

    /// Adds the executions that satisfy `guard` to those in which `tag` is on the stack.
    pub(super) fn push(&mut self, terms: &mut Terms, tag: Tag, position: Position, guard: Term) {
        match self.holders.iter_mut().find(|holder| holder.tag == tag) {
            Some(holder) => holder.live = terms.or(holder.live, guard),
            None => self.holders.push(Holder { tag, position, live: guard }),
        }
    }

    /// Replaces the condition under which `tag` is on the stack by an equivalent one.
    pub(super) fn restate(&mut self, tag: Tag, live: Term) {
        if let Some(holder) = self.holders.iter_mut().find(|holder| holder.tag == tag) {
            let old = std::mem::replace(&mut holder.live, live);
            let cells = self.cells.iter_mut().filter(|cell| cell.position == holder.position);
            cells.filter(|cell| cell.guard == old).for_each(|cell| cell.guard = live);
        }
    }

    /// Where `guard` holds, takes the holders that `ends` picks off the stack.
    pub(super) fn end(&mut self, terms: &mut Terms, guard: Term, ends: impl Fn(&Holder) -> bool) {
        self.holders.retain_mut(|holder| {
            if ends(holder) {
                holder.live = without(terms, holder.live, guard);
            }
            holder.live != Term::FALSE
        });
    }

    /// Forgets the caches of positions that nobody holds any more.
    pub(super) fn prune(&mut self) {
        let mut cells = std::mem::take(&mut self.cells);
        cells.retain(|cell| self.is_held(cell.position));
        self.cells = cells;
    }

    pub(super) fn cache(&mut self, cell: Cell) {
        if cell.position == 0 {
            return;
        }
        self.cells.retain(|old| (old.position, old.key) != (cell.position, cell.key));
        let mut data = self.cells.iter().enumerate();
        let is_rival = |old: &Cell| old.position == cell.position && old.key != Key::Summary;
        if self.cells.iter().filter(|old| is_rival(old)).count() == CELLS_PER_SLOT
            && let Some((oldest, _)) = data.find(|(_, old)| is_rival(old))
        {
            self.cells.remove(oldest);
        }
        self.cells.push(cell);
    }

    /// The stack that is `then` where `selector` holds. `choose` does the same for two values.
    pub(in crate::executor) fn join(
        terms: &mut Terms,
        selector: Term,
        sides: [Option<&Self>; 2],
        choose: &mut impl FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Self {
        if let [Some(only), None] | [None, Some(only)] = sides
            && only.is_owned
        {
            return only.clone();
        }
        let unowned = Self::unowned(terms);
        let [then, otherwise] = sides.map(|side| side.unwrap_or(&unowned));
        let only_otherwise =
            otherwise.holders.iter().filter(|holder| then.live(holder.tag) == Term::FALSE);
        let holders = then.holders.iter().chain(only_otherwise).map(|&holder| Holder {
            live: terms.ite(selector, then.live(holder.tag), otherwise.live(holder.tag)),
            ..holder
        });
        let holders = holders.collect();

        let mut cells: Vec<Cell> = [(then, otherwise), (otherwise, then)]
            .iter()
            .flat_map(|(side, other)| {
                side.cells.iter().filter(|cell| !other.is_held(cell.position))
            })
            .copied()
            .collect();
        for a in &then.cells {
            for b in otherwise.cells.iter().filter(|b| (b.position, b.key) == (a.position, a.key)) {
                let guard = terms.and(a.guard, b.guard);
                cells.push(Cell { guard, value: choose(terms, a.value, b.value), ..*a });
            }
        }
        let summary = choose(terms, then.summary, otherwise.summary);
        let mut joined = Self { holders, cells, summary, is_owned: then.is_owned };
        joined.prune();
        joined
    }
}

/// `condition ∧ ¬excluded`, which must fold when they are one term, however complex.
pub(super) fn without(terms: &mut Terms, condition: Term, excluded: Term) -> Term {
    if condition == excluded {
        return Term::FALSE;
    }
    let others = terms.not(excluded);
    terms.and(condition, others)
}
