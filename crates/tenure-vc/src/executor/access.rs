//! Checks accesses, and carries them out on each object that a pointer may have.

use smallvec::SmallVec;
use tenure_ir::{Check, Operand, Plane, Region, Type};
use tenure_rewrite::{Range, Sort, Term, Terms};

use super::object::Kind;
use super::ownership::User;
use super::pointer::Target;
use super::{Ended, Executor, Flow};
use crate::layout::NULL_PAGE;
use crate::object_id::{ObjectId, Tag};
use crate::{ChoiceKind, Inexpressible, Span};

/// The checks that make an access invalid, in the order in which they apply.
const FAULTS: [Check; 6] = [
    Check::NullDereference,
    Check::InvalidPointer,
    Check::UseAfterFree,
    Check::UseAfterScope,
    Check::OutOfBounds,
    Check::WriteToConstant,
];

#[derive(Clone, Copy)]
struct Request {
    pointer: Term,
    length: Term,
    write: bool,
    plane: Plane,
}

/// Where an access lands if the guard holds and no check has failed.
#[derive(Clone, Copy)]
struct Landing {
    object: ObjectId,
    tag: Tag,
    guard: Term,
    offset: Span,
}

struct Access {
    landings: SmallVec<[Landing; 2]>,
    /// Holds where it is invalid, but the check that applies is off.
    excused: Term,
    length: Span,
}

impl Executor<'_, '_> {
    pub(super) fn load(
        &mut self,
        pointer: Operand,
        ty: Type,
        align: u64,
        plane: Plane,
    ) -> Flow<Term> {
        let size = ty.size(self.width);
        let access = self.scalar_access(pointer, size, align, false, plane)?;
        let sort = if ty == Type::Pointer { self.sort(ty) } else { Sort::BitVec(size as u32 * 8) };
        let mut loaded = None;
        let users = self.users_of(&access, plane, Term::FALSE);
        self.read_through(&users)?;
        for (index, landing) in access.landings.iter().enumerate().rev() {
            let contents = self.plane(landing.object, plane)?;
            let cached = users.get(index).and_then(|&user| self.cached_data(&users, user, sort));
            let value = cached.unwrap_or_else(|| {
                self.encoder.memory.read(self.terms, contents, landing.offset, sort)
            });
            let value = self.state.facts.resolve(self.terms, value);
            loaded =
                Some(loaded.map_or(value, |other| self.terms.ite(landing.guard, value, other)));
        }
        let loaded = loaded.map(|value| self.decode(value, ty));
        if self.terms.as_bool(access.excused) == Some(false) {
            return loaded.ok_or_else(|| self.discard());
        }
        let substitute = match plane {
            Plane::Data => self.input_if(access.excused, "invalid", ty),
            _ => {
                let zero = self.terms.constant(size as u32 * 8, 0);
                if ty == Type::Pointer { self.wild(zero) } else { self.decode(zero, ty) }
            }
        };
        Ok(loaded.map_or(substitute, |value| self.terms.ite(access.excused, substitute, value)))
    }

    pub(super) fn store(
        &mut self,
        value: Operand,
        pointer: Operand,
        align: u64,
        plane: Plane,
    ) -> Flow {
        let ty = self.module.functions[self.frame.site.function].type_of(value);
        let value = self.value(value);
        self.store_term(value, ty, pointer, align, plane)
    }

    pub(super) fn store_term(
        &mut self,
        mut value: Term,
        ty: Type,
        pointer: Operand,
        align: u64,
        plane: Plane,
    ) -> Flow {
        let size = ty.size(self.width);
        let access = self.scalar_access(pointer, size, align, true, plane)?;
        value = self.state.facts.resolve(self.terms, value);
        if ty != Type::Pointer {
            let bits = self.bits(value);
            value = self.terms.resize(bits, size as u32 * 8);
        }
        let users = self.users_of(&access, plane, Term::FALSE);
        self.write_through(&users, Some(value))?;
        self.update(&access, plane, |executor, contents, landing| {
            let renamed = executor.write_back(contents, landing.offset, value);
            let memory = &mut executor.encoder.memory;
            Ok(renamed
                .unwrap_or_else(|| memory.write(executor.terms, contents, landing.offset, value)))
        })
    }

    pub(super) fn fill(
        &mut self,
        pointer: Operand,
        byte: Operand,
        length: Operand,
        plane: Plane,
    ) -> Flow {
        let [pointer, byte, length] = [pointer, byte, length].map(|operand| self.value(operand));
        let access = self.access(Request { pointer, length, write: true, plane })?;
        let users = self.users_of(&access, plane, Term::FALSE);
        self.write_through(&users, None)?;
        self.update(&access, plane, |executor, contents, landing| {
            let memory = &mut executor.encoder.memory;
            let filled = memory.fill(executor.terms, contents, landing.offset, byte, access.length);
            executor.expressed(filled)
        })
    }

    pub(super) fn havoc(&mut self, pointer: Operand, length: Operand) -> Flow {
        let (pointer, length, plane) = (self.value(pointer), self.value(length), Plane::Data);
        let bytes = self.arbitrary_contents(self.frame.site, "havoc");
        self.choose(ChoiceKind::Havoc(bytes));
        let access = self.access(Request { pointer, length, write: true, plane })?;
        let users = self.users_of(&access, plane, Term::FALSE);
        self.write_through(&users, None)?;
        let from = (bytes, Span::constant(self.terms, self.width, 0));
        self.update(&access, plane, |executor, contents, landing| {
            let to = (contents, landing.offset);
            let copied = executor.encoder.memory.copy(executor.terms, to, from, access.length);
            executor.expressed(copied)
        })
    }

    pub(super) fn copy(
        &mut self,
        to: Operand,
        from: Operand,
        length: Operand,
        may_overlap: bool,
        plane: Plane,
    ) -> Flow {
        let [to, from, length] = [to, from, length].map(|operand| self.value(operand));
        let source = self.access(Request { pointer: from, length, write: false, plane })?;
        let destination = self.access(Request { pointer: to, length, write: true, plane })?;
        if !may_overlap && plane == Plane::Data && self.is_on(Check::OverlappingCopy) {
            self.forbid_overlap(&source, &destination)?;
        }
        let readers = self.users_of(&source, plane, destination.excused);
        self.read_through(&readers)?;
        let writers = self.users_of(&destination, plane, source.excused);
        self.write_through(&writers, None)?;
        let sources =
            source.landings.iter().map(|from| Ok((*from, self.plane(from.object, plane)?)));
        let sources = sources.collect::<Flow<Vec<_>>>()?;
        let is_total = self.terms.as_bool(source.excused) == Some(false);
        self.update(&destination, plane, |executor, contents, landing| {
            let mut result = (!is_total).then_some(contents);
            for &(from, bytes) in sources.iter().rev() {
                let (to, memory) = ((contents, landing.offset), &mut executor.encoder.memory);
                let copied =
                    memory.copy(executor.terms, to, (bytes, from.offset), destination.length);
                let copied = executor.expressed(copied)?;
                result =
                    Some(result.map_or(copied, |other| executor.select(from.guard, copied, other)));
            }
            Ok(result.unwrap_or(contents))
        })
    }

    pub(super) fn accessible(
        &mut self,
        pointer: Operand,
        length: Operand,
        write: bool,
    ) -> Flow<Term> {
        let (pointer, length) = (self.value(pointer), self.value(length));
        let mut cases = vec![self.is_zero(length)];
        for target in self.targets(pointer)? {
            let faults = self.faults(target, length, write);
            let invalid = self.terms.any(faults.iter().map(|&(_, fault)| fault));
            let valid = self.terms.not(invalid);
            cases.push(self.terms.and(target.guard, valid));
        }
        Ok(self.terms.any(cases))
    }

    fn scalar_access(
        &mut self,
        pointer: Operand,
        size: u64,
        align: u64,
        write: bool,
        plane: Plane,
    ) -> Flow<Access> {
        let (pointer, length) = (self.value(pointer), self.word(size));
        let access = self.access(Request { pointer, length, write, plane })?;
        if align > 1 && plane == Plane::Data && self.is_on(Check::MisalignedAccess) {
            let mut fails = Term::FALSE;
            for landing in &access.landings {
                let mut misaligned = landing.guard;
                if self.objects[&landing.object].extent.align >= align {
                    let low_bits = self.terms.extract(landing.offset.term, align.ilog2() - 1, 0);
                    let aligned = self.is_zero(low_bits);
                    let unaligned = self.terms.not(aligned);
                    misaligned = self.terms.and(misaligned, unaligned);
                }
                fails = self.terms.or(fails, misaligned);
            }
            self.forbid(Check::MisalignedAccess, fails)?;
        }
        Ok(access)
    }

    fn access(&mut self, request: Request) -> Flow<Access> {
        let Request { pointer, length, write, plane } = request;
        let never = Term::FALSE;
        let empty = self.is_zero(length);
        let empty = self.decided(empty);
        let touches = self.terms.not(empty);

        let (mut failures, mut excused) = ([never; FAULTS.len()], never);
        let mut candidates: SmallVec<[User; 2]> = SmallVec::new();
        for target in self.targets(pointer)? {
            let (mut guard, mut possible) = (target.guard, touches != never);
            for (check, fault) in self.faults(target, length, write) {
                let fault = self.decided(fault);
                let is_temporal = matches!(check, Check::UseAfterFree | Check::UseAfterScope);
                if is_temporal && fault != never && self.never_dangles() {
                    continue;
                }
                let fails = self.terms.and(guard, fault);
                let passes = self.terms.not(fault);
                possible &= passes != never;
                if plane == Plane::Data && self.is_on(check) {
                    let slot =
                        FAULTS.iter().position(|&listed| listed == check).unwrap_or_default();
                    failures[slot] = self.terms.or(failures[slot], fails);
                } else {
                    excused = self.terms.or(excused, fails);
                    guard = self.terms.and(guard, passes);
                }
            }
            candidates.extend(target.object.filter(|_| possible).map(|object| User {
                object,
                tag: target.tag,
                guard,
                offset: target.offset,
            }));
        }
        if plane == Plane::Data {
            self.note_check(Check::OutOfBounds);
            self.vc.statistics.checks_settled += u64::from(failures == [never; FAULTS.len()]);
        }
        for (check, fails) in FAULTS.into_iter().zip(failures).filter(|&(_, fails)| fails != never)
        {
            let fails = self.terms.and(touches, fails);
            self.forbid(check, fails)?;
        }
        Ok(self.land(&candidates, length, excused))
    }

    /// Narrows the offsets and the length to what a valid access allows.
    fn land(&mut self, candidates: &[User], length: Term, excused: Term) -> Access {
        let mut length = self.span(length);
        let (mut landings, mut longest) = (SmallVec::<[Landing; 2]>::new(), 0);
        for &User { object, tag, guard, offset } in candidates {
            let size = self.objects[&object].extent.size;
            if self.terms.as_bits(offset).is_none() && guard == Term::TRUE {
                self.probe(size);
            }
            let size = self.span(size).range.umax();
            let offset = self.span(offset);
            let Some(last) = size.checked_sub(length.range.umin().max(1)) else { continue };
            let inside = self.up_to(offset.range, last);
            if let (Some(range), Some(_)) = (inside, self.contents(object)) {
                longest = longest.max(size - range.umin());
                landings.push(Landing { object, tag, guard, offset: Span { range, ..offset } });
            }
        }
        let is_total = self.terms.as_bool(excused) == Some(false);
        if let ([only], true) = (&mut landings[..], is_total) {
            only.guard = Term::TRUE;
        }
        let fitting = self.up_to(length.range, longest);
        length.range = fitting.unwrap_or(length.range);
        Access { landings, excused, length }
    }

    /// One for each landing of an access that ownership concerns. It is `void` where it does nothing.
    fn users_of(&mut self, access: &Access, plane: Plane, void: Term) -> Vec<User> {
        if plane != Plane::Data || self.state.stacks.is_empty() {
            return Vec::new();
        }
        let empty = self.is_zero(access.length.term);
        let idle = self.terms.or(void, empty);
        let acts = self.terms.not(idle);
        let acts = self.decided(acts);
        let users = access.landings.iter().map(|&Landing { object, tag, guard, offset }| User {
            object,
            tag,
            guard: self.terms.and(guard, acts),
            offset: offset.term,
        });
        users.collect()
    }

    fn up_to(&self, range: Range, most: u128) -> Option<Range> {
        range.meet(&Range::unsigned(self.width, 0, most)?)
    }

    /// The ways in which an access of at least one byte can be invalid, in the order of [`FAULTS`].
    fn faults(
        &mut self,
        target: Target,
        length: Term,
        write: bool,
    ) -> SmallVec<[(Check, Term); 3]> {
        let always = Term::TRUE;
        let mut faults = SmallVec::new();
        let (Some(id), Some(kind)) = (target.object, self.kind(target)) else {
            let page = self.word(NULL_PAGE);
            let near_null = self.terms.ult(target.offset, page);
            faults.push((Check::NullDereference, near_null));
            faults.push((Check::InvalidPointer, always));
            return faults;
        };
        let temporal = match kind {
            Kind::Function(_) => return SmallVec::from_slice(&[(Check::InvalidPointer, always)]),
            Kind::Allocated(Region::Heap) => Some(Check::UseAfterFree),
            Kind::Allocated(Region::Stack) => Some(Check::UseAfterScope),
            _ => None,
        };
        if let Some(check) = temporal {
            let live = self.is_live(id);
            faults.push((check, self.terms.not(live)));
        }
        let size = self.simplified(self.objects[&id].extent.size);
        let outside =
            if target.strayed { always } else { self.outside(target.offset, length, size) };
        faults.push((Check::OutOfBounds, outside));
        if write && matches!(kind, Kind::Global(global) if self.module.globals[global].constant) {
            faults.push((Check::WriteToConstant, always));
        }
        faults
    }

    /// The condition that a non-empty range leaves an object.
    pub(super) fn outside(&mut self, offset: Term, length: Term, size: Term) -> Term {
        let known = [offset, length, size].map(|term| self.terms.as_u128(term));
        let inside = match known {
            [Some(offset), Some(length), Some(size)] => self.terms.bool(offset + length <= size),
            [_, Some(1), _] => self.terms.ult(offset, size),
            [_, Some(_), Some(_)] => self.leaves_room(length, offset, size),
            _ => self.leaves_room(offset, length, size),
        };
        self.terms.not(inside)
    }

    /// `first + second <= size`, without wrapping.
    fn leaves_room(&mut self, first: Term, second: Term, size: Term) -> Term {
        let room = self.terms.sub(size, first);
        let fits = [(first, size), (second, room)].map(|(a, b)| self.terms.ule(a, b));
        self.terms.and(fits[0], fits[1])
    }

    fn forbid_overlap(&mut self, source: &Access, destination: &Access) -> Flow {
        let length = destination.length.term;
        let mut fails = Term::FALSE;
        for from in &source.landings {
            for to in destination.landings.iter().filter(|to| to.object == from.object) {
                let (a, b) = (from.offset.term, to.offset.term);
                let close = [(a, b), (b, a)].map(|(a, b)| {
                    let distance = self.terms.sub(a, b);
                    self.terms.ult(distance, length)
                });
                let same = self.terms.eq(a, b);
                let parts = [from.guard, to.guard, self.terms.not(same), self.terms.any(close)];
                let overlaps = self.terms.all(parts);
                fails = self.terms.or(fails, overlaps);
            }
        }
        self.forbid(Check::OverlappingCopy, fails)
    }

    /// Replaces the contents at each landing by what `change` makes of them.
    fn update(
        &mut self,
        access: &Access,
        plane: Plane,
        mut change: impl FnMut(&mut Self, Term, &Landing) -> Flow<Term>,
    ) -> Flow {
        for landing in &access.landings {
            let old = self.plane(landing.object, plane)?;
            let new = change(self, old, landing)?;
            let new = self.select(landing.guard, new, old);
            let mut contents = self.contents(landing.object).ok_or(Ended)?;
            match self.ghost_index(plane)? {
                Some(index) => contents.ghosts[index] = Some(new),
                None => contents.data = new,
            }
            self.set_contents(landing.object, contents);
        }
        Ok(())
    }

    fn select(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if self.terms.as_bool(condition) == Some(true) || then == otherwise {
            return then;
        }
        let mut choose = |terms: &mut Terms, a, b| terms.ite(condition, a, b);
        self.encoder.memory.merge(self.terms, condition, then, otherwise, &mut choose)
    }

    fn plane(&mut self, object: ObjectId, plane: Plane) -> Flow<Term> {
        let contents = self.contents(object).ok_or(Ended)?;
        let found =
            self.ghost_index(plane)?.map_or(Some(contents.data), |index| contents.ghosts[index]);
        Ok(found.unwrap_or_else(|| self.encoder.memory.zeroed(self.terms)))
    }

    fn ghost_index(&mut self, plane: Plane) -> Flow<Option<usize>> {
        match plane {
            Plane::Data => Ok(None),
            Plane::Definedness => Ok(Some(0)),
            Plane::Shadow => Ok(Some(1)),
            _ => Err(self.unsupported("a plane of memory that the encoder does not know")),
        }
    }

    fn expressed(&mut self, result: Result<Term, Inexpressible>) -> Flow<Term> {
        result.map_err(|Inexpressible(what)| self.unsupported(what))
    }

    /// The value of type `ty` that loaded bytes stand for.
    pub(super) fn decode(&mut self, loaded: Term, ty: Type) -> Term {
        match ty {
            Type::Pointer => self.recover_objects(loaded),
            Type::Int(width) => {
                let bits = self.terms.resize(loaded, width);
                self.value_from_bits(bits)
            }
        }
    }

    pub(super) fn span(&mut self, term: Term) -> Span {
        let range = self.state.facts.range(self.terms, term);
        Span { term, range: range.unwrap_or_else(|| Range::full(self.width)) }
    }
}
