//! Values and basic blocks.

use std::borrow::Cow;
use std::fmt;

use llvm_ir::instruction::RMWBinOp;
use llvm_ir::{FPPredicate, IntPredicate};
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::{
    LLVMAtomicRMWBinOp, LLVMIntPredicate, LLVMLinkage, LLVMRealPredicate, LLVMValueKind,
};
use num_bigint::{BigInt, BigUint};

use super::{Module, Opcode, Type, TypeKind, bytes, list, take_message};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Value(pub(super) LLVMValueRef);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Block(LLVMBasicBlockRef);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ValueKind {
    Argument,
    Instruction,
    Function,
    Variable,
    Alias,
    /// An integer or a float.
    Number,
    /// A null pointer, or an aggregate of zeros.
    Zero,
    /// `undef` or `poison`.
    Undefined,
    Aggregate,
    Expression,
    BlockAddress,
    InlineAssembly,
    Other,
}

fn attribute_kind(name: &str) -> u32 {
    unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()) }
}

/// Any value.
impl Value {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    pub(crate) fn kind(self) -> ValueKind {
        use LLVMValueKind::*;
        match unsafe { LLVMGetValueKind(self.0) } {
            LLVMArgumentValueKind => ValueKind::Argument,
            LLVMInstructionValueKind => ValueKind::Instruction,
            LLVMFunctionValueKind => ValueKind::Function,
            LLVMGlobalVariableValueKind => ValueKind::Variable,
            LLVMGlobalAliasValueKind => ValueKind::Alias,
            LLVMConstantIntValueKind | LLVMConstantFPValueKind => ValueKind::Number,
            LLVMConstantPointerNullValueKind | LLVMConstantAggregateZeroValueKind => {
                ValueKind::Zero
            }
            LLVMUndefValueValueKind | LLVMPoisonValueKind => ValueKind::Undefined,
            LLVMConstantArrayValueKind
            | LLVMConstantStructValueKind
            | LLVMConstantVectorValueKind
            | LLVMConstantDataArrayValueKind
            | LLVMConstantDataVectorValueKind => ValueKind::Aggregate,
            LLVMConstantExprValueKind => ValueKind::Expression,
            LLVMBlockAddressValueKind => ValueKind::BlockAddress,
            LLVMInlineAsmValueKind => ValueKind::InlineAssembly,
            _ => ValueKind::Other,
        }
    }

    pub(crate) fn ty(self) -> Type {
        Type(unsafe { LLVMTypeOf(self.0) })
    }

    pub(crate) fn raw_name(self) -> &'static [u8] {
        let mut length = 0;
        unsafe { bytes(LLVMGetValueName2(self.0, &mut length), length) }
    }

    /// The name, without the byte that marks one given by an `asm` label.
    pub(crate) fn name(self) -> Cow<'static, str> {
        let name = self.raw_name();
        String::from_utf8_lossy(name.strip_prefix(b"\x01").unwrap_or(name))
    }

    /// The operation of an instruction or a constant expression.
    pub(crate) fn opcode(self) -> Option<Opcode> {
        match self.kind() {
            ValueKind::Instruction => Some(unsafe { LLVMGetInstructionOpcode(self.0) }),
            ValueKind::Expression => Some(unsafe { LLVMGetConstOpcode(self.0) }),
            _ => None,
        }
    }

    pub(crate) fn is(self, opcode: Opcode) -> bool {
        self.opcode() == Some(opcode)
    }

    pub(crate) fn is_poison(self) -> bool {
        unsafe { LLVMIsPoison(self.0) != 0 }
    }

    /// One entry for each use.
    pub(crate) fn users(self) -> impl Iterator<Item = Value> {
        list(unsafe { LLVMGetFirstUse(self.0) }, LLVMGetNextUse)
            .map(|used| Value(unsafe { LLVMGetUser(used) }))
    }

    /// The value of an integer constant of at most 64 bits, sign-extended.
    pub(crate) fn as_signed(self) -> Option<i64> {
        self.is_small_integer().then(|| unsafe { LLVMConstIntGetSExtValue(self.0) })
    }

    /// The value of an integer constant of at most 64 bits.
    pub(crate) fn as_unsigned(self) -> Option<u64> {
        self.is_small_integer().then(|| unsafe { LLVMConstIntGetZExtValue(self.0) })
    }

    fn is_small_integer(self) -> bool {
        self.kind() == ValueKind::Number && matches!(self.ty().kind(), TypeKind::Int(..=64))
    }
}

/// Constants.
impl Value {
    /// The bits of a scalar [`ValueKind::Number`] that is `width` bits wide.
    pub(crate) fn bits(self, width: u32) -> BigUint {
        let integer = Value(unsafe {
            LLVMConstBitCast(self.0, LLVMIntTypeInContext(LLVMGetTypeContext(self.ty().0), width))
        });
        if let Some(small) = integer.as_unsigned() {
            return small.into();
        }
        // The C API shows the upper words only in print, as in `i128 -5`.
        let text = integer.to_string();
        let signed: BigInt =
            text.rsplit(' ').next().and_then(|digits| digits.parse().ok()).unwrap_or_default();
        (signed & ((BigInt::from(1) << width) - 1u8)).into_parts().1
    }

    /// An element of a constant aggregate or vector.
    pub(crate) fn element(self, index: u32) -> Option<Value> {
        Value::new(unsafe { LLVMGetAggregateElement(self.0, index) })
    }

    /// The bytes of a constant array of `i8`.
    pub(crate) fn as_data(self) -> Option<&'static [u8]> {
        unsafe {
            if LLVMIsAConstantDataArray(self.0).is_null() || LLVMIsConstantString(self.0) == 0 {
                return None;
            }
            let mut length = 0;
            Some(bytes(LLVMGetAsString(self.0, &mut length), length))
        }
    }

    /// Of a [`ValueKind::BlockAddress`].
    pub(crate) fn addressed_block(self) -> Block {
        Block(unsafe { LLVMGetBlockAddressBasicBlock(self.0) })
    }

    /// The text and the constraints of a [`ValueKind::InlineAssembly`].
    pub(crate) fn assembly(self) -> (Cow<'static, str>, Cow<'static, str>) {
        let (mut text_length, mut constraints_length) = (0, 0);
        unsafe {
            let text = LLVMGetInlineAsmAsmString(self.0, &mut text_length);
            let constraints = LLVMGetInlineAsmConstraintString(self.0, &mut constraints_length);
            (
                String::from_utf8_lossy(bytes(text, text_length)),
                String::from_utf8_lossy(bytes(constraints, constraints_length)),
            )
        }
    }
}

/// Functions, variables and aliases.
impl Value {
    pub(crate) fn module(self) -> Module {
        Module(unsafe { LLVMGetGlobalParent(self.0) })
    }

    /// The type of a function, or of what a variable holds.
    pub(crate) fn content_type(self) -> Type {
        Type(unsafe { LLVMGlobalGetValueType(self.0) })
    }

    pub(crate) fn is_declaration(self) -> bool {
        unsafe { LLVMIsDeclaration(self.0) != 0 }
    }

    fn linkage(self) -> LLVMLinkage {
        unsafe { LLVMGetLinkage(self.0) }
    }

    pub(crate) fn is_local(self) -> bool {
        matches!(self.linkage(), LLVMLinkage::LLVMInternalLinkage | LLVMLinkage::LLVMPrivateLinkage)
    }

    /// Whether a second definition of the name is an error.
    pub(crate) fn is_strong(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMExternalLinkage
    }

    pub(crate) fn is_common(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMCommonLinkage
    }

    /// Whether the symbol is null when nothing defines it.
    pub(crate) fn is_optional(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMExternalWeakLinkage
    }

    pub(crate) fn is_constant_variable(self) -> bool {
        unsafe { LLVMIsGlobalConstant(self.0) != 0 }
    }

    pub(crate) fn initializer(self) -> Option<Value> {
        Value::new(unsafe { LLVMGetInitializer(self.0) })
    }

    pub(crate) fn section(self) -> Cow<'static, str> {
        let name = unsafe { LLVMGetSection(self.0) };
        if name.is_null() {
            Cow::Borrowed("")
        } else {
            unsafe { std::ffi::CStr::from_ptr(name) }.to_string_lossy()
        }
    }

    pub(crate) fn aliasee(self) -> Value {
        Value(unsafe { LLVMAliasGetAliasee(self.0) })
    }

    pub(crate) fn parameters(self) -> impl Iterator<Item = Value> {
        list(unsafe { LLVMGetFirstParam(self.0) }, LLVMGetNextParam).map(Value)
    }

    pub(crate) fn blocks(self) -> impl Iterator<Item = Block> {
        list(unsafe { LLVMGetFirstBasicBlock(self.0) }, LLVMGetNextBasicBlock).map(Block)
    }
}

/// Functions and calls.
impl Value {
    fn attribute(self, position: u32, name: &str) -> LLVMAttributeRef {
        unsafe {
            if self.kind() == ValueKind::Function {
                LLVMGetEnumAttributeAtIndex(self.0, position, attribute_kind(name))
            } else {
                LLVMGetCallSiteEnumAttribute(self.0, position, attribute_kind(name))
            }
        }
    }

    pub(crate) fn has_attribute(self, name: &str) -> bool {
        !self.attribute(llvm_sys::LLVMAttributeFunctionIndex, name).is_null()
    }

    pub(crate) fn result_has_attribute(self, name: &str) -> bool {
        !self.attribute(llvm_sys::LLVMAttributeReturnIndex, name).is_null()
    }

    pub(crate) fn parameter_has_attribute(self, index: usize, name: &str) -> bool {
        !self.attribute(index as u32 + 1, name).is_null()
    }

    /// The type in a parameter's `byval` or `sret` attribute.
    pub(crate) fn parameter_type_attribute(self, index: usize, name: &str) -> Option<Type> {
        let attribute = self.attribute(index as u32 + 1, name);
        (!attribute.is_null()).then(|| Type(unsafe { LLVMGetTypeAttributeValue(attribute) }))
    }

    pub(crate) fn parameter_alignment(self, index: usize) -> Option<u32> {
        let attribute = self.attribute(index as u32 + 1, "align");
        (!attribute.is_null()).then(|| unsafe { LLVMGetEnumAttributeValue(attribute) } as u32)
    }
}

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

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(unsafe { take_message(LLVMPrintValueToString(self.0)) }.trim())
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
