//! The checks that the unsafe functions of Rust's standard library make of their arguments.

use tenure_ir::{BinaryOp, Check, Comparison, Op, OverflowOp, PointerQuery, Type};

use super::Lowering;
use crate::error::{Lowered, unsupported};
use crate::llvm::{TypeKind, Value};
use crate::rust;

const SUFFIX: &str = "::precondition_check";
/// The functions whose own code fails the same way, and sooner.
const REDUNDANT: &[&str] = &[">::unchecked_", "core::hint::"];
/// The functions whose preconditions are bounds.
const BOUNDED: &[&str] = &["get_unchecked", "set_len", "split_at", "swap_unchecked"];

impl Lowering<'_, '_, '_> {
    /// Whether `function` is such a check. Its path alone does not tell, since the program's own
    /// implementation of a standard trait may hold a function of that name.
    fn is_precondition(&mut self, function: Value, path: &str) -> bool {
        if !path.ends_with(SUFFIX) || !rust::is_in_standard_library(path) {
            return false;
        }
        function.module().materialize(function);
        !function.subprogram().is_some_and(|own| self.program.locations.is_declared_by_user(own))
    }

    /// Translates a call to such a check, unless it is to be made like any other call.
    ///
    /// Those on pointers would look at addresses, which is slow, and the accesses that follow them
    /// have checks of their own.
    pub(super) fn replaces_precondition(&mut self, call: Value, path: &str) -> Lowered<bool> {
        if !self.is_precondition(call.callee(), path) {
            return Ok(false);
        }
        // The last argument is the place of the caller.
        let arguments = call.arguments().take(call.arguments().len().saturating_sub(1));
        let pointers: Vec<_> = arguments.filter(|a| a.ty().kind() == TypeKind::Pointer).collect();
        if let (true, &[start]) = (path.starts_with("core::slice::raw::"), &pointers[..]) {
            let start = self.scalar(start)?;
            let is_null = self.emit.is_zero(start);
            self.emit.forbid(is_null, Check::NullDereference, "a slice is made of a null pointer");
        }
        if path.starts_with("core::ptr::swap_nonoverlapping::") {
            self.forbid_overlapping_swap(call)?;
        }
        Ok(!pointers.is_empty() || REDUNDANT.iter().any(|part| path.contains(part)))
    }

    /// The swap is a loop of loads and stores, and none of those fails if the ranges overlap.
    fn forbid_overlapping_swap(&mut self, check: Value) -> Lowered<()> {
        let arguments = check.arguments().map(|argument| self.scalar(argument));
        let [first, second, size, _, count, _] = arguments.collect::<Lowered<Vec<_>>>()?[..] else {
            return unsupported("this version of `swap_nonoverlapping`");
        };
        let emit = &mut self.emit;
        let is_huge = emit.overflows(OverflowOp::UnsignedMul, size, count);
        emit.forbid(is_huge, Check::OutOfBounds, "the range is larger than any object");
        let length = emit.binary(BinaryOp::Mul, size, count);
        let [a, b] = [first, second].map(|pointer| emit.query(PointerQuery::Offset, pointer));
        let are_near = [(a, b), (b, a)].map(|(from, to)| {
            let distance = emit.binary(BinaryOp::Sub, to, from);
            emit.compare(Comparison::UnsignedLess, distance, length)
        });
        let are_near = emit.any(are_near);
        let same_object = emit.value(Op::SameObject(first, second), Type::BOOL);
        let overlap = emit.and(same_object, are_near);
        emit.forbid(overlap, Check::OverlappingCopy, "the ranges that are swapped overlap");
        Ok(())
    }

    /// What a panic that starts in `callee` stands for, if it reports undefined behaviour.
    pub(super) fn broken_precondition(&mut self, callee: &str) -> Option<(Check, String)> {
        if callee.ends_with("::panic_invalid_enum_construction") {
            return Some((Check::Unreachable, "the value is no variant of the enum".to_owned()));
        }
        let path = rust::demangle(&self.source.name())?;
        let function =
            path.strip_suffix(SUFFIX).filter(|_| self.is_precondition(self.source, &path))?;
        let is_bounded = BOUNDED.iter().any(|name| function.contains(name));
        let check = if is_bounded { Check::OutOfBounds } else { Check::Unreachable };
        let name = function.rsplit("::").next()?;
        Some((check, format!("the precondition of `{name}` does not hold")))
    }
}
