//! Variable-length arrays and `alloca`, whose objects end when the stack is restored.

use smallvec::smallvec;
use tenure_ir::{Op, Operand, PointerQuery, Register, Type};

use super::Lowering;
use crate::error::{Lowered, unsupported};
use crate::leaves::Values;
use crate::llvm::{Opcode, Value};

/// What one `alloca` has made since one `stacksave`.
pub(super) struct Growth {
    save: Value,
    alloca: Value,
    /// The last object, or null.
    latest: Register,
    /// Whether an earlier one is still alive.
    has_more: Register,
}

/// A variable-length array has ended before its declaration is reached again.
fn may_pile_up(alloca: Value) -> bool {
    !alloca.name().starts_with("vla")
}

/// The `stacksave` that a token comes from, straight or through a variable of its own.
fn save_of(token: Value) -> Option<Value> {
    let mut call = token;
    if token.is(Opcode::LLVMLoad) && token.operand(0).is(Opcode::LLVMAlloca) {
        let mut stores = token.operand(0).users().filter(|user| user.is(Opcode::LLVMStore));
        if let (Some(only), None) = (stores.next(), stores.next()) {
            call = only.operand(0);
        }
    }
    call.calls("llvm.stacksave").then_some(call)
}

impl Lowering<'_, '_, '_> {
    pub(super) fn note_dynamic_alloca(&mut self, alloca: Value, saves: &[Value]) {
        for &save in saves {
            let [latest, has_more] =
                [Type::Pointer, Type::BOOL].map(|ty| self.emit.function().add_register(ty, None));
            self.stack.push(Growth { save, alloca, latest, has_more });
        }
    }

    pub(super) fn push_on_stack(&mut self, alloca: Value, object: Operand) {
        for growth in self.stack.iter().filter(|growth| growth.alloca == alloca) {
            if may_pile_up(alloca) {
                let is_alive = self.emit.query(PointerQuery::IsLive, growth.latest.into());
                let has_more = self.emit.or(growth.has_more.into(), is_alive);
                self.emit.assign(growth.has_more, has_more);
            }
            self.emit.assign(growth.latest, object);
        }
    }

    pub(super) fn save_stack(&mut self, call: Value) -> Values {
        for growth in self.stack.iter().filter(|growth| growth.save == call) {
            self.emit.assign(growth.latest, Operand::Null);
            self.emit.assign(growth.has_more, Operand::FALSE);
        }
        smallvec![Operand::Null]
    }

    /// Ends the objects that were made since the matching `stacksave`.
    pub(super) fn restore_stack(&mut self, token: Value) -> Lowered<()> {
        let Some(save) = save_of(token) else {
            return unsupported("restoring the stack to an unknown point");
        };
        for growth in self.stack.iter().filter(|growth| growth.save == save) {
            if may_pile_up(growth.alloca) {
                let what = "the end of a variable-length array's scope after `alloca` in a loop";
                self.emit.unsupported_if(growth.has_more.into(), what);
            }
            self.emit.effect(Op::EndScope(growth.latest.into()));
        }
        Ok(())
    }
}
