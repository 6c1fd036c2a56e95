//! The ownership instructions.
//!
//! A pointer is an address, a cache and a prophecy. Its tag, a constant in each of its cases, leads
//! to the last two. A mutable borrow takes the lender's cache, and leaves the successor with the
//! prophecy of its own final one. The check proves that nothing reads a prophecy before `die`
//! equates the two, so the equation is solved by substitution and never reaches a solver.

mod caches;
mod discipline;
mod retag;
mod stack;
mod table;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use tenure_ir::{BorrowKind, Check, Id, Op, Operand, Plane, Region, Register, Type};
use tenure_rewrite::Term;

use self::discipline::Action;
pub(super) use self::discipline::User;
use self::retag::{Renaming, retag};
pub(super) use self::stack::Stack;
use self::stack::{Key, Position, Registry, Rights, Slot};
use self::table::Succession;
use super::{Executor, Flow};
use crate::object_id::{ObjectId, Tag};
use crate::persistent::PersistentMap;

/// The alignment of what `mk_own` makes.
const OWNED_ALIGN: u64 = 16;

/// By the key of each object that an ownership instruction has touched.
pub(super) type Stacks = PersistentMap<Rc<Stack>>;

/// What all paths share.
#[derive(Debug, Default)]
pub(super) struct Ownership {
    registries: FxHashMap<ObjectId, Registry>,
    succession: Option<Succession>,
}

impl Executor<'_, '_> {
    /// Runs an ownership instruction with one result.
    pub(super) fn evaluate_ownership(&mut self, op: &Op, ty: Type) -> Flow<Term> {
        match *op {
            Op::MakeOwned(size) => self.make_owned(size),
            Op::BorrowFromMemory(slot) => {
                let lender = self.load(slot, Type::Pointer, 1, Plane::Data)?;
                let [borrower, successor] = self.lend(Rights::Mutable, lender)?;
                self.store_term(successor, Type::Pointer, slot, 1, Plane::Data)?;
                Ok(borrower)
            }
            Op::BeginUnique(copy) => self.begin_unique(copy),
            Op::EndUnique(unique) => self.end_unique(unique),
            Op::SetCache(pointer, value) => self.set_cache(pointer, value),
            Op::GetCache(pointer) => {
                let summary = self.get_cache(pointer)?;
                Ok(self.decode(summary, ty))
            }
            _ => Err(self.unknown_instruction(op)),
        }
    }

    /// Runs any other ownership instruction.
    pub(super) fn perform_ownership(&mut self, op: &Op, results: &[Register]) -> Flow {
        match *op {
            Op::Borrow { kind, lender, offset } => {
                let rights = match kind {
                    BorrowKind::Mutable => Rights::Mutable,
                    BorrowKind::ReadOnly => Rights::ReadOnly,
                    BorrowKind::Copy => Rights::Copied,
                    _ => return Err(self.unknown_instruction(op)),
                };
                let lender = self.value(lender);
                let [mut borrower, successor] = self.lend(rights, lender)?;
                if let Some(offset) = offset {
                    let offset = self.value(offset);
                    borrower = self.step(borrower, offset, 1, false)?;
                }
                for (register, value) in results.iter().zip([borrower, successor]) {
                    self.frame.registers[register.index()] = value;
                }
                Ok(())
            }
            Op::Die(borrow) => self.die(borrow),
            Op::MoveToMemory(pointer, slot) => {
                let moved = self.moved(pointer)?;
                self.store_term(moved, Type::Pointer, slot, 1, Plane::Data)
            }
            _ => Err(self.unknown_instruction(op)),
        }
    }

    /// The cases of a pointer that have an object, by object.
    fn users(&mut self, pointer: Term) -> Flow<Vec<User>> {
        let targets = self.targets(pointer)?;
        let users = targets.iter().filter_map(|target| {
            Some(User {
                object: target.object?,
                tag: target.tag,
                guard: target.guard,
                offset: target.offset,
            })
        });
        let mut users: Vec<User> = users.collect();
        users.sort_by_key(|user| (user.object, user.tag.index()));
        Ok(users)
    }

    /// Requires that `pointer` has an object and may do `action`, and gives its cases.
    fn require(&mut self, pointer: Term, action: Action) -> Flow<Vec<User>> {
        let wild = self.targets(pointer)?.into_iter().find(|target| target.object.is_none());
        if let Some(wild) = wild.filter(|_| self.is_on(Check::Ownership)) {
            self.forbid(Check::Ownership, wild.guard)?;
        }
        let users = self.users(pointer)?;
        self.act(&users, action)?;
        Ok(users)
    }

    /// Like [`Self::require`] for an action that changes tags, which exist only for the check.
    fn require_tagged(&mut self, pointer: Term, action: Action) -> Flow<Vec<User>> {
        if self.is_on(Check::Ownership) { self.require(pointer, action) } else { Ok(Vec::new()) }
    }

    fn make_owned(&mut self, size: Operand) -> Flow<Term> {
        let plain = self.allocate(Region::Heap, size, OWNED_ALIGN)?;
        let users = self.users(plain)?;
        let (&[user], true) = (&users[..], self.is_on(Check::Ownership)) else { return Ok(plain) };
        let owners = self.push(&users, Rights::Owned)?;
        self.change_stack(user.object, |stack, terms, _| {
            stack.end(terms, Term::TRUE, |holder| holder.tag == Tag::PLAIN);
            stack.is_owned = true;
        });
        let (owner, zero) =
            (User { tag: owners[&(user.object, user.tag)], ..user }, self.terms.constant(64, 0));
        self.cache(&[owner], owner, Key::Summary, zero);
        Ok(retag(self.terms, plain, &owners))
    }

    /// The borrower and the lender's successor.
    fn lend(&mut self, rights: Rights, lender: Term) -> Flow<[Term; 2]> {
        let mut users = self.require_tagged(lender, Action::Lend(rights))?;
        let borrowers = self.push(&users, rights)?;
        users.retain(|user| user.tag != Tag::PLAIN);
        let successors = self.succeed(&users)?;
        if rights == Rights::Mutable {
            for &user in &users {
                // Until the borrow dies, the successor's cache is the prophecy.
                let position = self.position(user);
                self.change_stack(user.object, |stack, _, _| {
                    stack.cells.retain(|cell| cell.position != position)
                });
            }
        }
        let successor = self.renamed(lender, &successors)?;
        self.ownership.succession = Some(Succession { lender, successor, renaming: successors });
        Ok([self.renamed(lender, &borrowers)?, successor])
    }

    fn die(&mut self, borrow: Operand) -> Flow {
        let borrow = self.value(borrow);
        let users = self.require_tagged(borrow, Action::Die)?;
        for &user in &users {
            for lender in self.slot(user).prophecy.clone() {
                self.pass_cache(&users, user, lender);
            }
        }
        self.pop(&users);
        Ok(())
    }

    fn moved(&mut self, pointer: Operand) -> Flow<Term> {
        let pointer = self.value(pointer);
        let mut users = self.users(pointer)?;
        users.retain(|user| user.tag != Tag::PLAIN);
        self.act(&users, Action::Move)?;
        users.retain(|&user| self.slot(user).rights.are_exclusive());
        let heirs = self.succeed(&users)?;
        self.renamed(pointer, &heirs)
    }

    fn begin_unique(&mut self, copy: Operand) -> Flow<Term> {
        let copy = self.value(copy);
        let users = self.require_tagged(copy, Action::BeginUnique)?;
        let uniques = self.push(&users, Rights::Unique)?;
        self.renamed(copy, &uniques)
    }

    fn end_unique(&mut self, unique: Operand) -> Flow<Term> {
        let unique = self.value(unique);
        let users = self.require_tagged(unique, Action::EndUnique)?;
        self.pop(&users);
        let origins = users.iter().map(|&user| ((user.object, user.tag), self.slot(user).origin));
        let origins = origins.collect();
        Ok(retag(self.terms, unique, &origins))
    }

    fn set_cache(&mut self, pointer: Operand, value: Operand) -> Flow<Term> {
        let (pointer, value) = (self.value(pointer), self.value(value));
        let bits = self.bits(value);
        let summary = self.terms.resize(bits, 64);
        let users = self.require(pointer, Action::Write)?;
        for cases in users.chunk_by(|a, b| a.object == b.object) {
            self.change_stack(cases[0].object, |stack, terms, _| {
                let guard = terms.any(cases.iter().map(|case| case.guard));
                stack.summary = terms.ite(guard, summary, stack.summary);
            });
        }
        users.iter().for_each(|&user| self.invalidate(user, |_, key| key == Key::Summary));
        users.iter().for_each(|&user| self.cache(&users, user, Key::Summary, summary));
        Ok(pointer)
    }

    fn get_cache(&mut self, pointer: Operand) -> Flow<Term> {
        let pointer = self.value(pointer);
        let users = self.require(pointer, Action::ReadSummary)?;
        let (targets, zero) = (self.targets(pointer)?, self.terms.constant(64, 0));
        self.by_target(&targets, |executor, target| {
            let user = users
                .iter()
                .find(|user| (Some(user.object), user.guard) == (target.object, target.guard));
            let Some(&user) = user else { return zero };
            let in_memory =
                executor.state.stacks.get(user.object.key()).map_or(zero, |stack| stack.summary);
            executor.cached(&users, user, Key::Summary).unwrap_or(in_memory)
        })
    }

    /// Puts a new pointer with a copy of the user's cache on top of each stack. Cases share a slot
    /// where they can, or a loop would double their number each time round.
    fn push(&mut self, users: &[User], rights: Rights) -> Flow<Renaming> {
        let (mut made, mut renaming) = (FxHashMap::default(), Renaming::default());
        for &user in users {
            let origin = if rights == Rights::Unique { user.tag } else { Tag::PLAIN };
            let (tag, position): (Tag, Position) = match made.get(&(user.object, origin)) {
                Some(&shared) => shared,
                None => {
                    let lenders = users
                        .iter()
                        .filter(|other| other.object == user.object && rights == Rights::Mutable);
                    let prophecy: SmallVec<_> =
                        lenders.map(|&lender| self.position(lender)).collect();
                    let position = self.new_slot(user.object, Slot { rights, origin, prophecy });
                    (self.new_tag(user.object, position)?, position)
                }
            };
            made.insert((user.object, origin), (tag, position));
            renaming.insert((user.object, user.tag), tag);
            self.change_stack(user.object, |stack, terms, _| {
                stack.push(terms, tag, position, user.guard)
            });
            self.pass_cache(users, user, position);
        }
        Ok(renaming)
    }

    /// Puts a new tag in the place of each user.
    fn succeed(&mut self, users: &[User]) -> Flow<Renaming> {
        let (mut made, mut renaming) = (FxHashMap::default(), Renaming::default());
        for &user in users {
            let position = self.position(user);
            let tag = match made.get(&(user.object, position)) {
                Some(&shared) => shared,
                None => self.new_tag(user.object, position)?,
            };
            made.insert((user.object, position), tag);
            renaming.insert((user.object, user.tag), tag);
            self.change_stack(user.object, |stack, terms, _| {
                stack.push(terms, tag, position, user.guard)
            });
        }
        self.pop(users);
        Ok(renaming)
    }

    /// The pointer with its new tags. Where several cases became one, the stack learns the guard of
    /// that case, which is equivalent to theirs together but is the term that uses will have.
    fn renamed(&mut self, pointer: Term, renaming: &Renaming) -> Flow<Term> {
        let renamed = retag(self.terms, pointer, renaming);
        let made: FxHashSet<_> =
            renaming.iter().map(|(&(object, _), &tag)| (object, tag)).collect();
        if made.len() < renaming.len() {
            let users = self.users(renamed)?;
            for cases in users.chunk_by(|a, b| (a.object, a.tag) == (b.object, b.tag)) {
                if let [user] = cases
                    && made.contains(&(user.object, user.tag))
                {
                    self.change_stack(user.object, |stack, _, _| {
                        stack.restate(user.tag, user.guard)
                    });
                }
            }
        }
        Ok(renamed)
    }

    fn pop(&mut self, users: &[User]) {
        for user in users {
            self.change_stack(user.object, |stack, terms, _| {
                stack.end(terms, user.guard, |holder| holder.tag == user.tag);
            });
        }
    }
}
