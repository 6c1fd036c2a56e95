//! Notes what models, stubs and the start-up code do to the program, so that a native run can be
//! given the same. Like the trace it is kept raw, and [`super::script`] spells it out.

use std::ops::Range;

use tenure_ir::exchange::{Base, Party};
use tenure_ir::{FunctionId, Origin, Region, Site};

use crate::memory::Run;
use crate::{AccessKind, Machine, Object, Pointer, Value};

/// Later ones are not recorded, so that a long run does not fill the memory.
const MAX_EXCHANGES: usize = 1 << 18;

#[derive(Debug)]
pub(super) struct RawExchange<'m> {
    pub(super) party: Party,
    pub(super) name: &'m str,
    pub(super) site: Site,
    /// Positions among all inputs, listed or not.
    pub(super) inputs: Range<usize>,
    pub(super) is_arbitrary: bool,
    pub(super) is_refused: bool,
    pub(super) arguments: Vec<(Pointer, Base)>,
    /// The pointers that it loaded through its arguments.
    pub(super) loaded: Vec<(Pointer, Base)>,
    /// The objects that it made, oldest first.
    pub(super) objects: Vec<Object>,
    pub(super) changes: Vec<RawChange<'m>>,
    /// The latest access that was invalid, or that a model found would be.
    pub(super) fault: Option<(AccessKind, Pointer, u64)>,
    pub(super) values: Option<Vec<Value>>,
}

#[derive(Debug)]
pub(super) enum RawChange<'m> {
    Write(Pointer, Run<'m>),
    Free(Pointer),
}

impl<'a> Machine<'a> {
    /// The exchange that the running function is a part of.
    pub(super) fn exchange(&mut self) -> Option<&mut RawExchange<'a>> {
        Some(&mut self.history.exchanges[self.frames.last()?.exchange?])
    }

    /// The exchange that a function is a part of if it is entered now.
    pub(crate) fn enter_exchange(&mut self, id: FunctionId, arguments: &[Value]) -> Option<usize> {
        let function = &self.module.functions[id];
        let (name, origin) = (function.display_name(), function.origin);
        if origin == Origin::Program {
            // Constructors take no arguments, and an entry point that takes none needs no exchange.
            if let [start] = &mut self.frames[..]
                && let Some(index) = start.exchange.take_if(|_| !arguments.is_empty())
            {
                self.history.exchanges[index].name = name;
                self.finish_exchange(index, arguments);
            }
            return None;
        }
        let party = match self.frames.last() {
            None => Party::Entry,
            Some(caller) if self.module.functions[self.site.function].origin != Origin::Program => {
                return caller.exchange;
            }
            Some(_) if origin == Origin::Model => Party::Model,
            Some(_) => Party::Stub,
        };
        self.begin_exchange(party, name, arguments)
    }

    fn begin_exchange(
        &mut self,
        party: Party,
        name: &'a str,
        arguments: &[Value],
    ) -> Option<usize> {
        if self.history.exchanges.len() == MAX_EXCHANGES {
            return None;
        }
        let pointers = arguments.iter().enumerate();
        let pointers =
            pointers.filter_map(|(at, value)| Some((value.pointer()?, Base::Argument(at))));
        let first_input = self.history.input_count();
        self.history.exchanges.push(RawExchange {
            party,
            name,
            site: self.shown_site(),
            inputs: first_input..usize::MAX,
            is_arbitrary: false,
            is_refused: false,
            arguments: pointers.collect(),
            loaded: Vec::new(),
            objects: Vec::new(),
            changes: Vec::new(),
            fault: None,
            values: None,
        });
        Some(self.history.exchanges.len() - 1)
    }

    /// The running function, which has a caller, is about to return `results`.
    pub(crate) fn leave_exchange(&mut self, results: &[Value]) {
        if let [.., caller, callee] = &self.frames[..]
            && let Some(index) = callee.exchange.filter(|&index| caller.exchange != Some(index))
        {
            self.finish_exchange(index, results);
        }
    }

    fn finish_exchange(&mut self, index: usize, values: &[Value]) {
        let end = self.history.input_count();
        let exchange = &mut self.history.exchanges[index];
        (exchange.inputs.end, exchange.values) = (end, Some(values.to_vec()));
        if !exchange.is_arbitrary && !exchange.is_refused {
            (exchange.changes, exchange.loaded) = (Vec::new(), Vec::new());
        }
    }

    /// A havoc of the program's own is an exchange by itself.
    pub(crate) fn record_havoc(&mut self, to: Pointer, run: Run<'a>) {
        if let Some(exchange) = self.exchange() {
            exchange.is_arbitrary = true;
        } else if let Some(index) = self.begin_exchange(Party::Havoc, "havoc", &[to.into()]) {
            let exchange = &mut self.history.exchanges[index];
            exchange.is_arbitrary = true;
            exchange.changes.push(RawChange::Write(to, run));
            self.finish_exchange(index, &[]);
        }
    }

    pub(crate) fn record_object(&mut self, object: Object) {
        let is_local = self.memory[object].region == Some(Region::Stack);
        if let Some(exchange) = self.exchange().filter(|own| !is_local || own.party == Party::Entry)
        {
            exchange.objects.push(object);
        }
    }

    pub(crate) fn record_write(&mut self, to: Pointer, run: &Run<'a>) {
        if !to.object.is_some_and(|object| self.is_models_variable(object))
            && let Some(exchange) = self.exchange()
        {
            exchange.changes.push(RawChange::Write(to, run.clone()));
        }
    }

    fn is_models_variable(&self, object: Object) -> bool {
        let state = &self.memory[object];
        state.region == Some(Region::Stack)
            && state.made.is_some_and(|(Site { function, .. }, _)| {
                self.module.functions[function].origin != Origin::Program
                    && self.module.entry != Some(function)
            })
    }

    pub(crate) fn record_free(&mut self, block: Pointer) {
        if let Some(exchange) = self.exchange() {
            exchange.changes.push(RawChange::Free(block));
        }
    }

    pub(crate) fn record_load(&mut self, from: Pointer, value: &Value) {
        if let Some(pointer) = value.pointer()
            && let Some(exchange) = self.exchange()
            && let Some(&(argument, Base::Argument(position))) =
                exchange.arguments.iter().find(|(argument, _)| argument.object == from.object)
        {
            let distance = from.offset.wrapping_sub(argument.offset).cast_signed();
            exchange.loaded.push((pointer, Base::Stored(position, distance)));
        }
    }

    pub(crate) fn record_fault(&mut self, kind: AccessKind, pointer: Pointer, length: u64) {
        if let Some(exchange) = self.exchange() {
            exchange.fault = Some((kind, pointer, length));
        }
    }
}
