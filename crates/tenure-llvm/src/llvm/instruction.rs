//! Instructions and basic blocks.

use std::borrow::Cow;

use llvm_ir::instruction::RMWBinOp;
use llvm_ir::{FPPredicate, IntPredicate};
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::{LLVMAtomicRMWBinOp, LLVMIntPredicate, LLVMRealPredicate};

use super::{Opcode, Type, Value, ValueKind, list};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Block(pub(super) LLVMBasicBlockRef);

/// Instructions and constant expressions.
impl Value {
    pub(crate) fn operand(self, index: usize) -> Value {
        Value(unsafe { LLVMGetOperand(self.0, index as u32) })
    }

    pub(crate) fn operands(self) -> impl ExactSizeIterator<Item = Value> {
        (0..unsafe { LLVMGetNumOperands(self.0) } as usize).map(move |index| self.operand(index))
    }

    pub(crate) fn block(self) -> Block {
        Block(unsafe { LLVMGetInstructionParent(self.0) })
    }

    /// Of a load, a store, an `alloca`, an atomic or a variable. Zero when none is given.
    pub(crate) fn alignment(self) -> u32 {
        unsafe { LLVMGetAlignment(self.0) }
    }

    /// Of a load or a store.
    pub(crate) fn is_volatile(self) -> bool {
        unsafe { LLVMGetVolatile(self.0) != 0 }
    }

    pub(crate) fn allocated_type(self) -> Type {
        Type(unsafe { LLVMGetAllocatedType(self.0) })
    }

    /// The type that a `getelementptr` indexes.
    pub(crate) fn source_type(self) -> Type {
        Type(unsafe { LLVMGetGEPSourceElementType(self.0) })
    }

    /// Of a `getelementptr`.
    pub(crate) fn is_in_bounds(self) -> bool {
        unsafe { LLVMIsInBounds(self.0) != 0 }
    }

    /// Of an `add`, `sub`, `mul` or `shl` instruction.
    pub(crate) fn has_no_signed_wrap(self) -> bool {
        unsafe { LLVMGetNSW(self.0) != 0 }
    }

    /// Of an `add`, `sub`, `mul` or `shl` instruction.
    pub(crate) fn has_no_unsigned_wrap(self) -> bool {
        unsafe { LLVMGetNUW(self.0) != 0 }
    }

    /// Of an `extractvalue` or `insertvalue`.
    pub(crate) fn indices(self) -> &'static [u32] {
        unsafe {
            std::slice::from_raw_parts(LLVMGetIndices(self.0), LLVMGetNumIndices(self.0) as usize)
        }
    }

    /// Of a `shufflevector`. A lane without a source is poison.
    pub(crate) fn mask(self) -> impl Iterator<Item = Option<usize>> {
        (0..unsafe { LLVMGetNumMaskElements(self.0) })
            .map(move |lane| usize::try_from(unsafe { LLVMGetMaskValue(self.0, lane) }).ok())
    }

    /// What a `phi` takes from a predecessor.
    pub(crate) fn incoming(self, from: Block) -> Option<Value> {
        unsafe {
            (0..LLVMCountIncoming(self.0))
                .find(|&index| LLVMGetIncomingBlock(self.0, index) == from.0)
                .map(|index| Value(LLVMGetIncomingValue(self.0, index)))
        }
    }

    /// Of a terminator. A conditional branch lists its true side first, and a switch its default.
    pub(crate) fn successors(self) -> impl ExactSizeIterator<Item = Block> {
        (0..unsafe { LLVMGetNumSuccessors(self.0) })
            .map(move |index| Block(unsafe { LLVMGetSuccessor(self.0, index) }))
    }

    /// The value that leads a `switch` to its successor number `successor`, counted from one.
    pub(crate) fn case(self, successor: usize) -> Value {
        self.operand(2 * successor)
    }

    pub(crate) fn is_call(self) -> bool {
        matches!(self.opcode(), Some(Opcode::LLVMCall | Opcode::LLVMInvoke))
    }

    pub(crate) fn callee(self) -> Value {
        Value(unsafe { LLVMGetCalledValue(self.0) })
    }

    /// The name of the function that this instruction calls directly, if it does.
    pub(crate) fn called_name(self) -> Option<Cow<'static, str>> {
        (self.is_call() && self.callee().kind() == ValueKind::Function)
            .then(|| self.callee().name())
    }

    pub(crate) fn calls(self, prefix: &str) -> bool {
        self.called_name().is_some_and(|name| name.starts_with(prefix))
    }

    /// The function type that a call is made with.
    pub(crate) fn call_type(self) -> Type {
        Type(unsafe { LLVMGetCalledFunctionType(self.0) })
    }

    pub(crate) fn arguments(self) -> impl ExactSizeIterator<Item = Value> {
        self.operands().take(unsafe { LLVMGetNumArgOperands(self.0) } as usize)
    }

    pub(crate) fn int_predicate(self) -> IntPredicate {
        use LLVMIntPredicate::*;
        match unsafe { LLVMGetICmpPredicate(self.0) } {
            LLVMIntEQ => IntPredicate::EQ,
            LLVMIntNE => IntPredicate::NE,
            LLVMIntUGT => IntPredicate::UGT,
            LLVMIntUGE => IntPredicate::UGE,
            LLVMIntULT => IntPredicate::ULT,
            LLVMIntULE => IntPredicate::ULE,
            LLVMIntSGT => IntPredicate::SGT,
            LLVMIntSGE => IntPredicate::SGE,
            LLVMIntSLT => IntPredicate::SLT,
            LLVMIntSLE => IntPredicate::SLE,
        }
    }

    pub(crate) fn float_predicate(self) -> FPPredicate {
        use LLVMRealPredicate::*;
        match unsafe { LLVMGetFCmpPredicate(self.0) } {
            LLVMRealPredicateFalse => FPPredicate::False,
            LLVMRealOEQ => FPPredicate::OEQ,
            LLVMRealOGT => FPPredicate::OGT,
            LLVMRealOGE => FPPredicate::OGE,
            LLVMRealOLT => FPPredicate::OLT,
            LLVMRealOLE => FPPredicate::OLE,
            LLVMRealONE => FPPredicate::ONE,
            LLVMRealORD => FPPredicate::ORD,
            LLVMRealUNO => FPPredicate::UNO,
            LLVMRealUEQ => FPPredicate::UEQ,
            LLVMRealUGT => FPPredicate::UGT,
            LLVMRealUGE => FPPredicate::UGE,
            LLVMRealULT => FPPredicate::ULT,
            LLVMRealULE => FPPredicate::ULE,
            LLVMRealUNE => FPPredicate::UNE,
            LLVMRealPredicateTrue => FPPredicate::True,
        }
    }

    /// Of an `atomicrmw`.
    pub(crate) fn atomic_operation(self) -> RMWBinOp {
        use LLVMAtomicRMWBinOp::*;
        match unsafe { LLVMGetAtomicRMWBinOp(self.0) } {
            LLVMAtomicRMWBinOpXchg => RMWBinOp::Xchg,
            LLVMAtomicRMWBinOpAdd => RMWBinOp::Add,
            LLVMAtomicRMWBinOpSub => RMWBinOp::Sub,
            LLVMAtomicRMWBinOpAnd => RMWBinOp::And,
            LLVMAtomicRMWBinOpNand => RMWBinOp::Nand,
            LLVMAtomicRMWBinOpOr => RMWBinOp::Or,
            LLVMAtomicRMWBinOpXor => RMWBinOp::Xor,
            LLVMAtomicRMWBinOpMax => RMWBinOp::Max,
            LLVMAtomicRMWBinOpMin => RMWBinOp::Min,
            LLVMAtomicRMWBinOpUMax => RMWBinOp::UMax,
            LLVMAtomicRMWBinOpUMin => RMWBinOp::UMin,
            LLVMAtomicRMWBinOpFAdd => RMWBinOp::FAdd,
            LLVMAtomicRMWBinOpFSub => RMWBinOp::FSub,
            LLVMAtomicRMWBinOpFMax => RMWBinOp::FMax,
            LLVMAtomicRMWBinOpFMin => RMWBinOp::FMin,
            LLVMAtomicRMWBinOpUIncWrap => RMWBinOp::UIncWrap,
            LLVMAtomicRMWBinOpUDecWrap => RMWBinOp::UDecWrap,
        }
    }

    /// Of a `cmpxchg`: whether it may fail although the values are equal.
    pub(crate) fn is_weak_exchange(self) -> bool {
        unsafe { LLVMGetWeak(self.0) != 0 }
    }
}

impl Block {
    pub(crate) fn instructions(self) -> impl Iterator<Item = Value> {
        list(unsafe { LLVMGetFirstInstruction(self.0) }, LLVMGetNextInstruction).map(Value)
    }

    pub(crate) fn branches_to_it(self) -> impl Iterator<Item = Value> {
        let users = Value(unsafe { LLVMBasicBlockAsValue(self.0) }).users();
        users.filter(|user| user.is(Opcode::LLVMBr))
    }

    pub(crate) fn phis(self) -> impl Iterator<Item = Value> {
        self.instructions().take_while(|instruction| instruction.is(Opcode::LLVMPHI))
    }

    /// Its position in its function, counted from one. It serves as the block's address.
    pub(crate) fn number(self) -> u64 {
        list(self.0, LLVMGetPreviousBasicBlock).count() as u64
    }

    pub(crate) fn name(self) -> Cow<'static, str> {
        Value(unsafe { LLVMBasicBlockAsValue(self.0) }).name()
    }

    pub(crate) fn terminator(self) -> Value {
        Value(unsafe { LLVMGetBasicBlockTerminator(self.0) })
    }
}
