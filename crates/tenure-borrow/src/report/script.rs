//! Spells out the exchanges of an execution that has ended. Only then is it known which of the
//! arbitrary bytes matter.

use std::collections::BTreeMap;

use tenure_ir::exchange::{Address, Base, Change, Datum, Exchange, Party};
use tenure_ir::{Origin, Region, Site};

use super::exchanges::{RawChange, RawExchange};
use crate::memory::{Filling, Run};
use crate::{AccessKind, ByteSource, Machine, Object, Pointer, Value};

struct Script<'s, 'm> {
    machine: &'s Machine<'m>,
    /// The arbitrary bytes that were read.
    known: BTreeMap<(ByteSource, u64), u8>,
}

impl Machine<'_> {
    pub(super) fn reported_exchanges(&self) -> Vec<Exchange> {
        let known = self.arbitrary_bytes.iter().map(|(&key, &byte)| (key, byte)).collect();
        let script = Script { machine: self, known };
        let positions = self.history.listed_positions();
        let position = |raw: usize| positions[raw.min(positions.len() - 1)];
        let raw = self.history.exchanges.iter();
        let calls =
            raw.filter(|raw| raw.party != Party::Entry || raw.values.is_some()).map(|raw| {
                let mut exchange = script.call(raw);
                exchange.inputs = position(raw.inputs.start)..position(raw.inputs.end);
                exchange
            });
        calls.chain(script.locals()).chain(script.globals()).chain(script.functions()).collect()
    }
}

fn start_of(base: Base) -> Address {
    Address { base, offset: 0 }
}

fn after(address: Address, bytes: u64) -> Address {
    Address { offset: address.offset.wrapping_add_unsigned(bytes), ..address }
}

impl Script<'_, '_> {
    fn call(&self, raw: &RawExchange<'_>) -> Exchange {
        let mut exchange = Exchange::new(raw.party.clone(), raw.name);
        exchange.is_arbitrary = raw.is_arbitrary;
        for &object in &raw.objects {
            if let Object::Allocation(number) = object {
                let block = self.address(raw, Pointer::to(object));
                exchange.changes.extend(self.read_of(ByteSource::Allocation(number), block));
            }
        }
        for change in &raw.changes {
            match change {
                RawChange::Write(to, run) => {
                    exchange.changes.extend(self.write(raw, self.address(raw, *to), run));
                }
                RawChange::Free(block) => {
                    exchange.changes.push(Change::Free(self.address(raw, *block)));
                }
            }
        }
        if let (None, Some((kind, pointer, length))) = (&raw.values, raw.fault) {
            let at = self.address(raw, pointer);
            exchange.changes.push(match kind {
                AccessKind::Read => Change::Read(at, length),
                AccessKind::Write => Change::Fill(at, length, None),
                AccessKind::Free => Change::Free(at),
            });
        }
        let data =
            |values: &Vec<Value>| values.iter().map(|value| self.datum(raw, value)).collect();
        exchange.values = raw.values.as_ref().map(data);
        if raw.is_arbitrary || raw.is_refused || !exchange.changes.is_empty() {
            exchange.place = self.machine.module.place([raw.site]);
        }
        exchange
    }

    fn write(&self, raw: &RawExchange<'_>, to: Address, run: &Run<'_>) -> Vec<Change> {
        let part = |bytes: &[u8]| bytes[run.skip as usize..][..run.length as usize].to_vec();
        let datum = match &run.filling {
            Filling::Repeated(byte) => return vec![Change::Fill(to, run.length, Some(*byte))],
            Filling::Arbitrary(source) => {
                let read = self.read_within(*source, run.skip, run.length, to);
                return match &read[..] {
                    [Change::Store(_, Datum::Bytes(all))] if all.len() as u64 == run.length => read,
                    _ => [vec![Change::Fill(to, run.length, None)], read].concat(),
                };
            }
            Filling::Literal(bytes) => Datum::Bytes(part(bytes)),
            Filling::Stored(value) => match self.datum(raw, value) {
                Datum::Bytes(bytes) => Datum::Bytes(part(&bytes)),
                pointer if run.whole_value(self.machine.pointer_width()).is_some() => pointer,
                _ => return vec![Change::Fill(to, run.length, None)],
            },
        };
        vec![Change::Store(to, datum)]
    }

    /// Stores of all the bytes of `source` that were read, if it starts at `to`.
    fn read_of(&self, source: ByteSource, to: Address) -> Vec<Change> {
        self.read_within(source, 0, u64::MAX, to)
    }

    fn read_within(&self, source: ByteSource, skip: u64, length: u64, to: Address) -> Vec<Change> {
        let mut runs: Vec<(u64, Vec<u8>)> = Vec::new();
        for (&(_, offset), &byte) in self.known.range((source, skip)..(source, skip + length)) {
            match runs.last_mut() {
                Some((start, bytes)) if *start + bytes.len() as u64 == offset => bytes.push(byte),
                _ => runs.push((offset, vec![byte])),
            }
        }
        let store = |(start, bytes)| Change::Store(after(to, start - skip), Datum::Bytes(bytes));
        runs.into_iter().map(store).collect()
    }

    fn datum(&self, raw: &RawExchange<'_>, value: &Value) -> Datum {
        match value {
            Value::Integer(integer) => Datum::Bytes(integer.bits.to_bytes()),
            Value::Pointer(Pointer { object: None, offset, .. }) => self.wild(*offset),
            Value::Pointer(pointer) => Datum::Pointer(self.address(raw, *pointer)),
        }
    }

    fn wild(&self, address: u64) -> Datum {
        Datum::Bytes(address.to_le_bytes()[..self.machine.pointer_width() as usize / 8].to_vec())
    }

    /// Counts from the nearest pointer into the same object that the exchange was given.
    fn address(&self, raw: &RawExchange<'_>, pointer: Pointer) -> Address {
        let machine = self.machine;
        let from = |start: u64| machine.signed(pointer.offset.wrapping_sub(start)) as i64;
        let is_own =
            pointer.object.is_some_and(|object| raw.objects.binary_search(&object).is_ok());
        let roots = raw.arguments.iter().chain(&raw.loaded);
        let roots = roots.filter(|(root, _)| root.object == pointer.object && !is_own);
        if let Some(&(root, base)) = roots.min_by_key(|(root, _)| from(root.offset).cast_unsigned())
        {
            return Address { base, offset: from(root.offset) };
        }
        let base = pointer.object.map_or(Base::Elsewhere, |object| {
            let (state, number) = (&machine.memory[object], machine.memory.key(object));
            let (size, address) = (state.size, state.address);
            match (object, state.region) {
                (_, Some(Region::Heap)) if is_own => Base::Block { number, size, address },
                (Object::Global(_), _) | (_, Some(Region::Static)) => Base::Static { number, size },
                _ if is_own => Base::Static { number, size },
                _ => Base::Elsewhere,
            }
        });
        Address { base, offset: from(0) }
    }

    /// The program's variables that were read before they were written.
    fn locals(&self) -> Vec<Exchange> {
        let Machine { module, memory, history, .. } = self.machine;
        let variable = start_of(Base::Argument(0));
        let local = |site: Site, name: &str, changes: Vec<Change>| {
            let function = &module.functions[site.function];
            (function.origin == Origin::Program && !changes.is_empty()).then(|| {
                let mut exchange =
                    Exchange::new(Party::Local(function.display_name().to_owned()), name);
                (exchange.place, exchange.changes) = (module.place([site]), changes);
                exchange.is_arbitrary = true;
                exchange
            })
        };
        let in_registers = history.unassigned().filter_map(|(site, name, bits)| {
            local(site, name, vec![Change::Store(variable, Datum::Bytes(bits.to_bytes()))])
        });
        let first_lives = (0..).map(ByteSource::Allocation).zip(memory.allocations());
        let havocs = (0..).map(ByteSource::Havoc).zip(&history.havocs);
        let later_lives = havocs.filter(|(_, havoc)| havoc.starts_variable);
        let later_lives =
            later_lives.filter_map(|(source, havoc)| Some((source, havoc.to.object?)));
        let in_memory = first_lives.chain(later_lives).filter_map(|(source, object)| {
            let state = &memory[object];
            local(state.made?.0, state.name.unwrap_or("a block"), self.read_of(source, variable))
        });
        in_registers.chain(in_memory).collect()
    }

    fn functions(&self) -> impl Iterator<Item = Exchange> {
        self.machine.module.functions.iter().filter_map(|(id, function)| {
            let address = self.machine.memory[Object::Function(id)].address?;
            let mut exchange = Exchange::new(Party::Function, function.display_name());
            exchange.values = Some(vec![self.wild(address)]);
            Some(exchange)
        })
    }

    fn globals(&self) -> impl Iterator<Item = Exchange> {
        let globals = self.machine.module.globals.iter();
        globals.filter(|(_, global)| global.initializer.is_none()).map(|(id, global)| {
            let number = self.machine.memory.key(Object::Global(id));
            let start = start_of(Base::Static { number, size: global.size });
            let mut exchange = Exchange::new(Party::Global, &global.name);
            exchange.is_arbitrary = true;
            exchange.changes.push(Change::Fill(start, global.size, None));
            exchange.changes.extend(self.read_of(ByteSource::Global(id), start));
            exchange
        })
    }
}
