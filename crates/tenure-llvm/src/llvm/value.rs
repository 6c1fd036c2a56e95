//! What all values have, and constants.

use std::borrow::Cow;
use std::fmt;

use llvm_sys::LLVMValueKind;
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use num_bigint::{BigInt, BigUint};

use super::{Block, Opcode, Type, TypeKind, bytes, list, take_message};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Value(pub(super) LLVMValueRef);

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

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(unsafe { take_message(LLVMPrintValueToString(self.0)) }.trim())
    }
}
