//! Moving values and bytes into and out of memory.

use tenure_ir::{Check, Operand, Plane, Type};

use super::{Machine, Step};
use crate::AccessKind::{Read, Write};
use crate::memory::{Filling, Run};
use crate::report::{Event, Havoc, bytes};
use crate::values::Origins;
use crate::{Action, Bits, ByteSource, Integer, Object, Pointer, Purpose, Value};

impl<'a> Machine<'a> {
    /// The value in memory at an offset of an object of this execution, if it lies within bounds.
    /// It uses no cache and no pointer, but may ask the inputs for bytes and addresses.
    pub fn peek(&mut self, object: Object, offset: u64, ty: Type) -> Option<Value> {
        let end = offset.checked_add(ty.size(self.pointer_width()))?;
        let runs = (end <= self.memory[object].size)
            .then(|| self.runs(object, offset, ty, Plane::Data))?;
        self.assemble(&runs, ty).ok()
    }

    pub(super) fn load(
        &mut self,
        from: Pointer,
        ty: Type,
        align: u64,
        plane: Plane,
    ) -> Step<Value> {
        let object = self.access(Read, from, ty.size(self.pointer_width()), align, plane)?;
        if plane != Plane::Data {
            let runs = object.map(|object| self.runs(object, from.offset, ty, plane));
            return self.assemble(&runs.unwrap_or_default(), ty);
        }
        let Some(object) = object else { return Ok(self.arbitrary(Purpose::InvalidLoad, ty)) };
        self.act(from, Action::Read)?;
        if let Some(cached) = self.caches.load(from, ty) {
            return Ok(cached);
        }
        let runs = self.runs(object, from.offset, ty, plane);
        let value = self.assemble(&runs, ty)?;
        self.caches.mirror(from, Some(&value));
        self.record_load(from, &value);
        Ok(value)
    }

    pub(super) fn store(&mut self, value: Value, to: Pointer, align: u64, plane: Plane) -> Step {
        let length = value.ty().size(self.pointer_width());
        let Some(object) = self.access(Write, to, length, align, plane)? else { return Ok(()) };
        if plane == Plane::Data {
            self.act(to, Action::Write)?;
            self.caches.mirror(to, Some(&value));
            self.record(Event::Store(to, value.clone()));
        }
        self.write(object, to, Run::new(Filling::Stored(value), length), plane);
        Ok(())
    }

    fn write(&mut self, object: Object, to: Pointer, run: Run<'a>, plane: Plane) {
        if plane == Plane::Data {
            self.record_write(to, &run);
        }
        self.memory[object].plane(plane).write(to.offset, run);
    }

    pub(super) fn havoc(&mut self, pointer: Operand, length: Operand) -> Step {
        let bytes = Filling::Arbitrary(ByteSource::Havoc(self.history.havocs.len() as u32));
        let (to, site) = (self.pointer(pointer), self.shown_site());
        let starts_variable = self.new_variable.take().is_some_and(|new| to.object == Some(new));
        self.history.havocs.push(Havoc { site, to, starts_variable });
        if !starts_variable {
            let run = Run::new(bytes.clone(), self.number(length));
            self.record_havoc(to, run);
        }
        self.fill(pointer, bytes, length, Plane::Data)
    }

    pub(super) fn fill(
        &mut self,
        to: Operand,
        filling: Filling<'a>,
        length: Operand,
        plane: Plane,
    ) -> Step {
        let (to, length) = (self.pointer(to), self.number(length));
        match self.access(Write, to, length, 1, plane)? {
            Some(object) => self.overwrite(object, to, vec![Run::new(filling, length)], plane),
            None => Ok(()),
        }
    }

    pub(super) fn copy(
        &mut self,
        to: Pointer,
        from: Pointer,
        length: u64,
        may_overlap: bool,
        plane: Plane,
    ) -> Step {
        let source = self.access(Read, from, length, 1, plane)?;
        let target = self.access(Write, to, length, 1, plane)?;
        let (Some(source), Some(target)) = (source, target) else { return Ok(()) };
        if plane == Plane::Data {
            let distance = to.offset.abs_diff(from.offset);
            if !may_overlap && source == target && (1..length).contains(&distance) {
                let (length, shared) = (bytes(length), bytes(length - distance));
                let message = format!("copy of {length} between ranges that share {shared}");
                self.fail(Check::OverlappingCopy, |_| message, Some(to))?;
            }
            self.act(from, Action::Read)?;
        }
        let runs = self.memory[source].plane(plane).read(from.offset, length);
        self.spend(runs.len() as u64 - 1)?;
        self.overwrite(target, to, runs, plane)
    }

    fn overwrite(&mut self, object: Object, to: Pointer, runs: Vec<Run<'a>>, plane: Plane) -> Step {
        if plane == Plane::Data {
            self.act(to, Action::Write)?;
            self.caches.mirror(to, None);
        }
        let mut next = to;
        for run in runs {
            let length = run.length;
            self.write(object, next, run, plane);
            next.offset += length;
        }
        Ok(())
    }

    fn runs(&mut self, object: Object, offset: u64, ty: Type, plane: Plane) -> Vec<Run<'a>> {
        let length = ty.size(self.pointer_width());
        self.memory[object].plane(plane).read(offset, length)
    }

    /// The value of type `ty` that the bytes of `runs` spell.
    fn assemble(&mut self, runs: &[Run<'a>], ty: Type) -> Step<Value> {
        if let [run] = runs
            && let Some(value) = run.whole_value(self.pointer_width())
            && value.ty() == ty
        {
            return Ok(value.clone());
        }
        let (mut bytes, mut origins) = (Vec::new(), Origins::default());
        for run in runs {
            let range = run.skip as usize..(run.skip + run.length) as usize;
            match &run.filling {
                Filling::Repeated(byte) => bytes.extend(range.map(|_| byte)),
                Filling::Literal(literal) => bytes.extend(&literal[range]),
                Filling::Arbitrary(source) => bytes.extend(self.arbitrary_bytes(*source, run)),
                Filling::Stored(value) => {
                    self.history.mark_used(value.input());
                    let integer = match value {
                        Value::Integer(integer) => integer.clone(),
                        Value::Pointer(pointer) => self.expose(*pointer)?,
                    };
                    bytes.extend(&integer.bits.to_bytes()[range]);
                    origins = origins.union(&integer.origins);
                }
            }
        }
        let integer = Integer::new(Bits::from_bytes(self.width_of(ty), &bytes), origins);
        Ok(match ty {
            Type::Int(_) => Value::Integer(integer),
            Type::Pointer => self.recover(&integer)?.into(),
        })
    }

    fn arbitrary_bytes(&mut self, source: ByteSource, run: &Run<'a>) -> Vec<u8> {
        let known = self.arbitrary_bytes.len();
        let read = (run.skip..run.skip + run.length).map(|offset| {
            let byte = self.arbitrary_bytes.entry((source, offset));
            *byte.or_insert_with(|| self.inputs.byte(source, offset))
        });
        let read: Vec<u8> = read.collect();
        if self.arbitrary_bytes.len() > known {
            self.record_bytes(source, run.skip, &read);
        }
        read
    }
}
