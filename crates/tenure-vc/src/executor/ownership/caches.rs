//! Answers reads from the caches of pointers, so that the stores behind them stay out of the formula.
//!
//! A write drops the cells that it may change, except those of pointers that it would end. So a
//! borrow keeps its cache across writes that may hit the same object, and the check rules those out.

use tenure_rewrite::{Sort, Term, Terms};

use super::discipline::{Action, User};
use super::stack::{Cell, Key, Position};
use crate::executor::{Executor, Flow};

impl Executor<'_, '_> {
    /// Whether an ownership instruction has touched any of these objects on this path.
    fn has_stack(&self, users: &[User]) -> bool {
        users.iter().any(|user| self.state.stacks.get(user.object.key()).is_some())
    }

    /// Checks a read of data.
    pub(in crate::executor) fn read_through(&mut self, users: &[User]) -> Flow {
        if self.has_stack(users) { self.act(users, Action::Read) } else { Ok(()) }
    }

    /// Checks a free.
    pub(in crate::executor) fn free_through(&mut self, users: &[User]) -> Flow {
        if self.has_stack(users) { self.act(users, Action::Free) } else { Ok(()) }
    }

    /// Checks a write of data: a store of `value`, or else a write to a range.
    pub(in crate::executor) fn write_through(
        &mut self,
        users: &[User],
        value: Option<Term>,
    ) -> Flow {
        if !self.has_stack(users) {
            return Ok(());
        }
        self.act(users, Action::Write)?;
        let sort = value.map(|value| self.terms.sort(value));
        for &user in users {
            self.invalidate(user, |terms, key| match (key, sort) {
                (Key::Summary, _) => false,
                (Key::Data(other, other_sort), Some(sort)) => {
                    !are_apart(terms, (user.offset, sort), (other, other_sort))
                }
                (Key::Data(..), None) => true,
            });
        }
        if let Some((value, sort)) = value.zip(sort) {
            for &user in users {
                self.cache(users, user, Key::Data(user.offset, sort), value);
            }
        }
        Ok(())
    }

    /// Drops the cells whose keys a write by `writer` `changes`.
    pub(super) fn invalidate(&mut self, writer: User, changes: impl Fn(&mut Terms, Key) -> bool) {
        let position = self.position(writer);
        self.change_stack(writer.object, |stack, terms, registry| {
            let witnesses = registry.witnesses(position);
            stack.cells.retain(|cell| {
                let is_witness = witnesses.as_ref().is_none_or(|all| all.contains(&cell.position));
                !(is_witness && changes(terms, cell.key))
            });
        });
    }

    /// What `user`, one of `users`, has cached of the data that it points to.
    pub(in crate::executor) fn cached_data(
        &mut self,
        users: &[User],
        user: User,
        sort: Sort,
    ) -> Option<Term> {
        self.cached(users, user, Key::Data(user.offset, sort))
    }

    pub(super) fn cached(&mut self, users: &[User], user: User, key: Key) -> Option<Term> {
        self.state.stacks.get(user.object.key())?;
        let cell = self.known_cells(users, user).into_iter().find(|cell| cell.key == key)?;
        self.vc.statistics.cache_hits += 1;
        Some(cell.value)
    }

    pub(super) fn cache(&mut self, users: &[User], user: User, key: Key, value: Term) {
        if !self.encoder.options.ignore_caches {
            let (position, guard) = (self.position(user), self.shared_guard(users, user));
            self.change_stack(user.object, |stack, _, _| {
                stack.cache(Cell { position, key, guard, value })
            });
        }
    }

    /// Gives the cache of `user` to the holder of another position.
    pub(super) fn pass_cache(&mut self, users: &[User], user: User, position: Position) {
        let cells = self.known_cells(users, user);
        self.change_stack(user.object, |stack, _, _| {
            cells.into_iter().for_each(|cell| stack.cache(Cell { position, ..cell }));
        });
    }

    /// The cells that hold whenever `user` is the case, each with just that guard.
    fn known_cells(&mut self, users: &[User], user: User) -> Vec<Cell> {
        let (position, guard) = (self.position(user), self.shared_guard(users, user));
        let cells = self.state.stacks.get(user.object.key()).map_or(&[][..], |stack| &stack.cells);
        let is_known = |cell: &&Cell| {
            cell.position == position
                && (cell.guard == guard
                    || self.state.facts.decide(self.terms, cell.guard) == Some(true))
        };
        cells.iter().filter(is_known).map(|&cell| Cell { guard, ..cell }).collect()
    }

    /// Holds where the pointer differs from `user` at most in which tag holds the position.
    fn shared_guard(&mut self, users: &[User], user: User) -> Term {
        let position = self.position(user);
        let alike =
            users.iter().filter(|other| (other.object, other.offset) == (user.object, user.offset));
        let positions = &self.ownership.registries[&user.object].positions;
        let alike = alike.filter(|other| positions[other.tag.index()] == position);
        self.terms.any(alike.map(|other| other.guard))
    }
}

/// Whether values at two offsets of one object plainly share no byte.
fn are_apart(terms: &mut Terms, a: (Term, Sort), b: (Term, Sort)) -> bool {
    [(a, b), (b, a)].into_iter().all(|((start, sort), (other, _))| {
        let (Sort::BitVec(bits) | Sort::Pointer(bits)) = sort else { return false };
        let distance = terms.sub(other, start);
        terms.as_u128(distance).is_some_and(|distance| distance >= u128::from(bits / 8))
    })
}
