//! The faults of C's subscripts and member accesses that clang's own checks let through.

use tenure_ir::{Check, Operand};

use super::Lowering;
use super::traps::BOUNDS;
use crate::Origin;
use crate::error::Lowered;
use crate::llvm::{self, Opcode, TypeKind, Value, ValueKind};

/// Up to this distance from null, an access is a null dereference by itself.
const NULL_PAGE: i64 = 4096;
const OUTSIDE: &str = "the index is outside the array";

/// Whether a call takes what is at `address` by value.
fn copies(call: Value, address: Value) -> bool {
    let mut arguments = call.arguments().enumerate();
    arguments.any(|(index, given)| given == address && call.parameter_has_attribute(index, "byval"))
}

/// Whether the block that computes an address goes on to access it, or a member of what is there.
fn is_accessed(address: Value) -> bool {
    let mut pending = vec![address];
    while let Some(part) = pending.pop() {
        for user in part.users().filter(|user| user.block() == address.block()) {
            match user.opcode() {
                Some(Opcode::LLVMLoad | Opcode::LLVMAtomicRMW) => return true,
                Some(Opcode::LLVMStore) if user.operand(1) == part => return true,
                Some(Opcode::LLVMCall) if user.calls("llvm.memcpy") || copies(user, part) => {
                    return true;
                }
                Some(Opcode::LLVMGetElementPtr) if user.operands().len() > 2 => pending.push(user),
                _ => {}
            }
        }
    }
    false
}

/// The index and the length, if clang has checked this address against the length of an array in a
/// way that allows the end. It does so for `a[i]++`, `*(a + i)` and the assignment of a struct.
fn loosely_checked(gep: Value) -> Option<(Value, Length)> {
    let block = gep.block();
    let is_subscript = |step: &Value| {
        step.is(Opcode::LLVMGetElementPtr)
            && ["arrayidx", "add.ptr"].iter().any(|start| step.name().starts_with(start))
    };
    let branch = block.branches_to_it().next().filter(|_| block.name().starts_with("cont"))?;
    let trap = branch.successors().nth(1)?.instructions().next()?;
    let checks_bounds =
        trap.calls("llvm.ubsantrap") && trap.operand(0).as_unsigned() == Some(BOUNDS);
    (checks_bounds && block.instructions().find(is_subscript) == Some(gep)).then_some(())?;
    let test = branch.operand(0);
    if test.is(Opcode::LLVMICmp) {
        let is_loose = test.int_predicate() == llvm_ir::IntPredicate::ULE;
        return is_loose.then(|| (test.operand(0), Length::Computed(test.operand(1))));
    }
    // The test of a constant index is folded away.
    let base = gep.operand(0);
    let array = match gep.operands().len() {
        3 => gep.source_type(),
        2 if base.name().starts_with("arraydecay") && base.block() != block => base.source_type(),
        _ => return None,
    };
    let TypeKind::Array(element, length) = array.kind() else { return None };
    let is_uncast = array == gep.source_type() || element == gep.source_type();
    // A shorter array may be the flexible end of a struct.
    (is_uncast && length > 1).then_some((gep.operands().last()?, Length::Fixed(length)))
}

enum Length {
    Fixed(u64),
    Computed(Value),
}

/// Whether a constant address is that of the end of an array, or of a member of what is there.
fn is_constant_end(mut address: Value) -> bool {
    while address.kind() == ValueKind::Expression
        && address.is(Opcode::LLVMGetElementPtr)
        && address.operands().len() == 3
    {
        if let TypeKind::Array(_, length @ 2..) = address.source_type().kind() {
            return address.operand(2).as_unsigned() == Some(length);
        }
        address = address.operand(0);
    }
    false
}

/// The array that `pointer` starts, if it is a member of a struct and another member follows it.
/// With `must_decay`, the address of the array as a whole does not count.
pub(super) fn member_array(pointer: Value, must_decay: bool) -> Option<llvm::Type> {
    let decays = pointer.is(Opcode::LLVMGetElementPtr) && pointer.name().starts_with("arraydecay");
    let member = if decays { pointer.operand(0) } else { pointer };
    (decays || !must_decay).then_some(())?;
    let (record, field) = match member.kind() {
        // The address of a global's first member is folded to the global's own.
        ValueKind::Variable if !must_decay => (member.content_type(), 0),
        _ if member.is(Opcode::LLVMGetElementPtr) && member.operands().len() == 3 => {
            (member.source_type(), member.operand(2).as_unsigned()? as usize)
        }
        _ => return None,
    };
    (record.kind() == TypeKind::Struct && record.struct_name()?.starts_with("struct."))
        .then_some(())?;
    let array = record.fields().nth(field).filter(|_| field + 1 < record.fields().len())?;
    matches!(array.kind(), TypeKind::Array(_, 2..)).then_some(array)
}

impl Lowering<'_, '_, '_> {
    /// `gep` is an instruction of clang's that adds the constant `offset`, and more, to `base`.
    pub(super) fn check_subscript(
        &mut self,
        gep: Value,
        base: Operand,
        offset: i64,
    ) -> Lowered<()> {
        for index in gep.operands().skip(1) {
            self.check_narrowed_index(index)?;
        }
        if offset >= NULL_PAGE && gep.operand(0).is(Opcode::LLVMLoad) && is_accessed(gep) {
            let is_null = self.emit.is_zero(base);
            self.emit.forbid(is_null, Check::NullDereference, "access through a null pointer");
        }
        if let Some((index, length)) = loosely_checked(gep)
            && is_accessed(gep)
        {
            let index = self.scalar(index)?;
            let length = match length {
                Length::Fixed(length) => Operand::int(self.emit.width_of(index), length.into()),
                Length::Computed(length) => self.scalar(length)?,
            };
            let is_at_end = self.emit.equal(index, length);
            self.emit.forbid(is_at_end, Check::OutOfBounds, OUTSIDE);
        }
        Ok(())
    }

    /// `address` is about to be loaded from or stored to.
    pub(super) fn check_constant_subscript(&mut self, address: Value) {
        if self.origin == Origin::Clang && is_constant_end(address) {
            self.emit.assert(Operand::FALSE, Check::OutOfBounds, OUTSIDE);
        }
    }

    /// clang cuts an index to the pointer width, which would wrap it back into bounds.
    fn check_narrowed_index(&mut self, index: Value) -> Lowered<()> {
        if index.is(Opcode::LLVMTrunc) && index.name().starts_with("idx") {
            let (wide, narrow) = (self.scalar(index.operand(0))?, self.scalar(index)?);
            let width = self.emit.width_of(wide);
            let restored = self.emit.resize(narrow, width, true);
            let fits = self.emit.equal(wide, restored);
            self.emit.assert(fits, Check::OutOfBounds, "the index is larger than any object");
        }
        Ok(())
    }
}
