//! The faults of C's subscripts and member accesses that clang's own checks let through.

use tenure_ir::{Check, Operand};

use super::Lowering;
use crate::error::Lowered;
use crate::llvm::{Opcode, TypeKind, Value};

/// Up to this distance from null, an access is a null dereference by itself.
const NULL_PAGE: i64 = 4096;

/// Whether the block that computes an address goes on to access it, or a member of what is there.
fn is_accessed(address: Value) -> bool {
    let mut pending = vec![address];
    while let Some(part) = pending.pop() {
        for user in part.users().filter(|user| user.block() == address.block()) {
            match user.opcode() {
                Some(Opcode::LLVMLoad | Opcode::LLVMAtomicRMW) => return true,
                Some(Opcode::LLVMStore) if user.operand(1) == part => return true,
                Some(Opcode::LLVMCall) if user.calls("llvm.memcpy") => return true,
                Some(Opcode::LLVMGetElementPtr) if user.operands().len() > 2 => pending.push(user),
                _ => {}
            }
        }
    }
    false
}

/// The index and the length, if clang has checked this address against the length of an array.
fn checked_subscript(gep: Value) -> Option<(Value, u64)> {
    gep.block().name().starts_with("cont").then_some(())?;
    let (base, name) = (gep.operand(0), gep.name());
    let array = match gep.operands().len() {
        3 if name.starts_with("arrayidx") => gep.source_type(),
        2 if name.starts_with("add.ptr")
            && base.name().starts_with("arraydecay")
            && base.is(Opcode::LLVMGetElementPtr)
            && base.block() != gep.block() =>
        {
            base.source_type()
        }
        _ => return None,
    };
    let TypeKind::Array(element, length) = array.kind() else { return None };
    let is_uncast = array == gep.source_type() || element == gep.source_type();
    // A shorter array may be the flexible end of a struct.
    (is_uncast && length > 1).then_some((gep.operands().last()?, length))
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
        // For `a[i]++`, `*(a + i)` and a struct's assignment, clang allows the end of the array.
        if let Some((index, length)) = checked_subscript(gep)
            && !is_strictly_checked(gep)
            && is_accessed(gep)
        {
            let index = self.scalar(index)?;
            let length = Operand::int(self.emit.width_of(index), length.into());
            let is_at_end = self.emit.equal(index, length);
            self.emit.forbid(is_at_end, Check::OutOfBounds, "the index is outside the array");
        }
        Ok(())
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

/// Whether the test before this address already excludes the end of the array.
fn is_strictly_checked(gep: Value) -> bool {
    gep.block().branches_to_it().any(|branch| {
        let test = branch.operand(0);
        test.is(Opcode::LLVMICmp) && test.int_predicate() == llvm_ir::IntPredicate::ULT
    })
}
