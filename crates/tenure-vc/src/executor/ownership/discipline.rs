//! The `ownership` check: the borrow-stack rules, with a condition on every entry.

use std::rc::Rc;

use tenure_ir::Check;
use tenure_rewrite::{Term, Terms};

use super::stack::{Holder, Position, Registry, Rights, Slot, Stack, without};
use crate::executor::{Executor, Flow};
use crate::object_id::{ObjectId, Tag};

/// One case of a pointer that does something.
#[derive(Clone, Copy, Debug)]
pub(in crate::executor) struct User {
    pub(in crate::executor) object: ObjectId,
    pub(in crate::executor) tag: Tag,
    pub(in crate::executor) guard: Term,
    pub(in crate::executor) offset: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Read,
    Write,
    ReadSummary,
    Free,
    Lend(Rights),
    Move,
    Die,
    BeginUnique,
    EndUnique,
}

impl Action {
    fn is_allowed_to(self, user: Rights) -> bool {
        match self {
            Self::Read | Self::ReadSummary | Self::Move => true,
            Self::Write => user != Rights::ReadOnly,
            Self::Free => user != Rights::ReadOnly && user != Rights::Mutable,
            Self::Lend(lent) => user.are_exclusive() || !lent.are_exclusive(),
            Self::Die => user == Rights::Mutable,
            Self::BeginUnique => user == Rights::Copied,
            Self::EndUnique => user == Rights::Unique,
        }
    }

    fn is_blocked_by(self, above: Rights) -> bool {
        self == Self::Die || (self == Self::ReadSummary && above.are_exclusive())
    }

    fn ends(self, user: Rights, above: Rights) -> bool {
        match self {
            // What would end here has already failed the check.
            Self::ReadSummary | Self::Move | Self::Die => false,
            Self::Read => {
                above.are_exclusive() || (above == Rights::ReadOnly && user.are_exclusive())
            }
            Self::Write | Self::BeginUnique => user != Rights::Copied || above != Rights::Copied,
            Self::Lend(Rights::ReadOnly) => above.are_exclusive(),
            Self::Lend(_) | Self::Free | Self::EndUnique => true,
        }
    }
}

impl Executor<'_, '_> {
    /// Requires that `users` may do `action`, and ends the pointers above them that it ends.
    pub(super) fn act(&mut self, users: &[User], action: Action) -> Flow {
        if !self.is_on(Check::Ownership) {
            return Ok(());
        }
        self.note_check(Check::Ownership);
        let breaches: Vec<Term> = users.iter().map(|&user| self.breach(user, action)).collect();
        let fails = self.terms.any(breaches);
        self.forbid(Check::Ownership, fails)?;

        for &user in users {
            let (position, rights) = (self.position(user), self.slot(user).rights);
            let holders =
                self.state.stacks.get(user.object.key()).map_or(&[][..], |stack| &stack.holders);
            if holders.iter().all(|holder| holder.position <= position) {
                continue;
            }
            self.change_stack(user.object, |stack, terms, registry| {
                stack.end(terms, user.guard, |above| {
                    above.position > position
                        && action.ends(rights, registry.slots[above.position].rights)
                });
            });
        }
        Ok(())
    }

    fn breach(&mut self, user: User, action: Action) -> Term {
        if !action.is_allowed_to(self.slot(user).rights) {
            return user.guard;
        }
        let Some(stack) = self.state.stacks.get(user.object.key()).cloned() else {
            return if user.tag == Tag::PLAIN { Term::FALSE } else { user.guard };
        };
        let (position, slots) =
            (self.position(user), &self.ownership.registries[&user.object].slots);
        let blocks = |above: &&Holder| {
            above.position > position && action.is_blocked_by(slots[above.position].rights)
        };
        let blocked = self.terms.any(stack.holders.iter().filter(blocks).map(|above| above.live));
        let blocked = self.terms.and(user.guard, blocked);
        let live = self.decided(stack.live(user.tag));
        let ended = without(self.terms, user.guard, live);
        self.terms.or(ended, blocked)
    }

    pub(super) fn position(&mut self, user: User) -> Position {
        self.ownership.registries.entry(user.object).or_default().positions[user.tag.index()]
    }

    pub(super) fn slot(&mut self, user: User) -> &Slot {
        let position = self.position(user);
        &self.ownership.registries[&user.object].slots[position]
    }

    pub(super) fn new_slot(&mut self, object: ObjectId, slot: Slot) -> Position {
        let slots = &mut self.ownership.registries.entry(object).or_default().slots;
        slots.push(slot);
        slots.len() - 1
    }

    pub(super) fn new_tag(&mut self, object: ObjectId, position: Position) -> Flow<Tag> {
        let positions = &mut self.ownership.registries.entry(object).or_default().positions;
        let Some(tag) = Tag::new(object, positions.len()) else {
            return Err(self.unsupported("more objects or borrows than the encoder can tag"));
        };
        positions.push(position);
        Ok(tag)
    }

    pub(super) fn change_stack(
        &mut self,
        object: ObjectId,
        change: impl FnOnce(&mut Stack, &mut Terms, &Registry),
    ) {
        let old = self.state.stacks.get(object.key());
        let mut stack = old.map_or_else(|| Stack::unowned(self.terms), |old| Stack::clone(old));
        change(&mut stack, self.terms, self.ownership.registries.entry(object).or_default());
        stack.prune();
        if old.is_none_or(|old| **old != stack) {
            self.state.stacks.set(object.key(), Some(Rc::new(stack)));
        }
    }
}
