//! Reads what a format string refers to, since printing does not format it.

use tenure_ir::{Op, Operand, Plane, Terminator, Type};

use super::Lowering;
use crate::error::Lowered;
use crate::leaves::NESTING_LIMIT;
use crate::llvm::{DebugNode, DebugType, Value};

fn is_reference(ty: DebugNode) -> bool {
    ty.name().is_some_and(|name| name.starts_with('&') || name.starts_with("alloc::boxed::Box<"))
}

impl Lowering<'_, '_, '_> {
    /// If `call` makes an argument of a format string, reads a byte behind each of its references.
    pub(super) fn read_formatted(&mut self, call: Value, target: Value, path: &str) -> Lowered<()> {
        if !path.trim_start_matches('<').starts_with("core::fmt::rt::Argument")
            || path.contains("::new_pointer")
        {
            return Ok(());
        }
        target.module().materialize(target);
        let signature = target.subprogram().map(DebugNode::signature).unwrap_or_default();
        let (&[_, Some(mut ty)], Some(reference)) = (&signature[..], call.arguments().last())
        else {
            return Ok(());
        };
        let mut pointer = self.scalar(reference)?;
        for _ in 0..NESTING_LIMIT {
            let Some(referent) = ty.base_type().filter(|referent| referent.size() != 0) else {
                break;
            };
            ty = referent;
            if is_reference(ty) && ty.classify() == DebugType::Pointer {
                pointer = self.emit.load(Type::Pointer, pointer);
                continue;
            }
            let mut length = self.emit.word(1);
            if ty.name().is_some_and(|name| name == "&str") {
                let (word, second) = (self.emit.word_type(), self.layout.pointer_bytes().into());
                let second = self.emit.at(pointer, second);
                length = self.emit.load(word, second);
                pointer = self.emit.load(Type::Pointer, pointer);
            }
            self.touch(pointer, length);
            break;
        }
        Ok(())
    }

    /// Reads the first of `length` bytes, if there is one.
    fn touch(&mut self, pointer: Operand, length: Operand) {
        let load = Op::Load { pointer, align: 1, plane: Plane::Data };
        if length == self.emit.word(1) {
            self.emit.value(load, Type::Int(8));
            return;
        }
        let is_empty = self.emit.is_zero(length);
        let (read, next) = (self.emit.add_block(), self.emit.add_block());
        self.emit.terminate(Terminator::Branch(is_empty, next, read));
        self.emit.switch_to(read);
        self.emit.value(load, Type::Int(8));
        self.emit.terminate(Terminator::Jump(next));
        self.emit.switch_to(next);
    }
}
