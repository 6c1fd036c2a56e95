//! The origin relation (4.3), and what callers need to know of a variant.

use tenure_ir::Table;

use super::Inference;
use crate::id::{Set, Value};
use crate::kind::{Kind, Typed};
use crate::program::{Definition, Step};

impl Inference<'_> {
    pub(super) fn find_origins(&mut self) {
        let (body, variant) = (self.body(), self.variant());
        let own = body.values.iter().map(|(value, info)| {
            let kind = variant.kind(value);
            let is_lent = info.definition == Definition::Parameter && kind.is_reference();
            (kind == Kind::Unique || is_lent).then_some(value).into_iter().collect()
        });
        let mut origins: Table<Value, Set<Value>> = own.collect();
        let mut loans = Vec::new();
        for located in &body.steps {
            match &located.step {
                &Step::Load { result, pointer, .. } => loans.push((result, pointer)),
                Step::Join(pairs) => loans.extend(pairs),
                &Step::Call(id) => {
                    let call = &body.calls[id];
                    for callee in variant.calls[id].callees.iter().map(|&v| &self.found.variants[v])
                    {
                        let parameters = &self.program.bodies[callee.body].parameters;
                        for (&result, returned) in call.results.iter().zip(&callee.results) {
                            let pairs = parameters.iter().zip(&call.arguments);
                            let lenders = pairs.filter(|(p, _)| returned.origins.contains(**p));
                            loans.extend(lenders.map(|(_, &argument)| (result, argument)));
                        }
                    }
                }
                _ => {}
            }
        }
        loans.retain(|&(borrower, _)| variant.kind(borrower).is_reference());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(borrower, lender) in &loans {
                let inherited = origins[body.root(lender)].clone();
                changed |= origins[borrower].add_all(&inherited);
            }
        }
        self.variant_mut().origins = origins;
    }

    /// Updates the lifetimes of the results, `freeunsafe`, and the cells that are read.
    pub(super) fn summarise(&mut self) {
        let (id, body) = (self.variant().body, self.body());
        let (mut invalidates, mut reads) = (Set::default(), Set::default());
        for located in &body.steps {
            let variant = self.variant();
            let reach = |value| &self.memory.reach[id][body.root(value)];
            match &located.step {
                &Step::Load { result, pointer, .. } => {
                    let cell = self.memory.cells.at(id, pointer);
                    reads.insert(cell);
                    if self.is_take(result) {
                        invalidates.add_all(reach(result));
                    }
                }
                &(Step::Free(pointer) | Step::EndScope(pointer))
                    if self.typed(pointer).kind.may_dangle() && !self.is_born_unique(pointer) =>
                {
                    invalidates.add_all(reach(pointer));
                }
                &Step::Call(call) => {
                    for &callee in &variant.calls[call].callees {
                        invalidates.add_all(&self.found.variants[callee].invalidates);
                        reads.add_all(&self.found.variants[callee].reads);
                    }
                }
                Step::Return(values) => {
                    values.iter().enumerate().for_each(|(at, &value)| self.lend_result(at, value));
                }
                _ => {}
            }
        }
        let variant = self.variant_mut();
        let changed = variant.invalidates.add_all(&invalidates) | variant.reads.add_all(&reads);
        self.signature_changed |= changed;
    }

    /// Whether a loaded value is moved out of a unique cell.
    pub(super) fn is_take(&self, loaded: Value) -> bool {
        let variant = self.variant();
        let cell = self.body().address_of(loaded).map(|at| self.memory.cells.at(variant.body, at));
        cell.is_some_and(|cell| self.found.cells[cell].kind == Kind::Unique)
            && !variant.kind(loaded).is_reference()
    }

    /// Whether this call was the object's only owner once, so that no caller still relies on it.
    fn is_born_unique(&self, value: Value) -> bool {
        match self.body().definition(value) {
            Definition::Allocated(_) => true,
            Definition::Returned(call, position) => {
                let mut callees = self.variant().calls[call].callees.iter();
                callees
                    .all(|&v| self.found.variants[v].results[position].typed.kind == Kind::Unique)
            }
            _ => false,
        }
    }

    /// A reference can be returned only if it borrows from reference parameters alone.
    fn lend_result(&mut self, position: usize, value: Value) {
        let (body, variant) = (self.body(), self.variant());
        if !variant.results[position].typed.kind.is_reference() {
            return;
        }
        let origins = variant.origins[body.root(value)].clone();
        if origins.iter().all(|origin| variant.kind(origin).is_reference()) {
            self.signature_changed |=
                self.variant_mut().results[position].origins.add_all(&origins);
        } else {
            self.raise_result(position, Typed::plain(Kind::Unique));
        }
    }
}
