//! Types, and their sizes on the target.

use std::ffi::CStr;
use std::fmt;

use llvm_ir::types::FPType;
use llvm_sys::LLVMTypeKind;
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::target::*;

use super::take_message;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Type(pub(super) LLVMTypeRef);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TypeKind {
    Void,
    Int(u32),
    Float(FPType),
    Pointer,
    Struct,
    Array(Type, u64),
    Vector(Type, u64),
    /// Labels, metadata, tokens, functions and target-specific types.
    Other,
}

impl Type {
    pub(crate) fn kind(self) -> TypeKind {
        use LLVMTypeKind::*;
        unsafe {
            match LLVMGetTypeKind(self.0) {
                LLVMVoidTypeKind => TypeKind::Void,
                LLVMIntegerTypeKind => TypeKind::Int(LLVMGetIntTypeWidth(self.0)),
                LLVMHalfTypeKind => TypeKind::Float(FPType::Half),
                LLVMBFloatTypeKind => TypeKind::Float(FPType::BFloat),
                LLVMFloatTypeKind => TypeKind::Float(FPType::Single),
                LLVMDoubleTypeKind => TypeKind::Float(FPType::Double),
                LLVMX86_FP80TypeKind => TypeKind::Float(FPType::X86_FP80),
                LLVMFP128TypeKind => TypeKind::Float(FPType::FP128),
                LLVMPPC_FP128TypeKind => TypeKind::Float(FPType::PPC_FP128),
                LLVMPointerTypeKind if LLVMGetPointerAddressSpace(self.0) == 0 => TypeKind::Pointer,
                LLVMStructTypeKind => TypeKind::Struct,
                LLVMArrayTypeKind => {
                    TypeKind::Array(Type(LLVMGetElementType(self.0)), LLVMGetArrayLength2(self.0))
                }
                LLVMVectorTypeKind => TypeKind::Vector(
                    Type(LLVMGetElementType(self.0)),
                    LLVMGetVectorSize(self.0).into(),
                ),
                _ => TypeKind::Other,
            }
        }
    }

    /// The type of a vector's lanes, or else the type itself.
    pub(crate) fn lane(self) -> Type {
        match self.kind() {
            TypeKind::Vector(lane, _) => lane,
            _ => self,
        }
    }

    pub(crate) fn is_sized(self) -> bool {
        unsafe {
            LLVMTypeIsSized(self.0) != 0
                && LLVMGetTypeKind(self.0) != LLVMTypeKind::LLVMScalableVectorTypeKind
        }
    }

    /// Of a struct.
    pub(crate) fn fields(self) -> impl ExactSizeIterator<Item = Type> {
        (0..unsafe { LLVMCountStructElementTypes(self.0) }).map(move |index| self.field(index))
    }

    /// Of a struct.
    pub(crate) fn field(self, index: u32) -> Type {
        Type(unsafe { LLVMStructGetTypeAtIndex(self.0, index) })
    }

    /// Of a struct.
    pub(crate) fn struct_name(self) -> Option<String> {
        let name = unsafe { LLVMGetStructName(self.0) };
        (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_string_lossy().into_owned())
    }

    /// Of a function type.
    pub(crate) fn result(self) -> Type {
        Type(unsafe { LLVMGetReturnType(self.0) })
    }

    /// Of a function type.
    pub(crate) fn parameters(self) -> Vec<Type> {
        unsafe {
            let mut types = vec![std::ptr::null_mut(); LLVMCountParamTypes(self.0) as usize];
            LLVMGetParamTypes(self.0, types.as_mut_ptr());
            types.into_iter().map(Type).collect()
        }
    }

    /// Of a function type.
    pub(crate) fn is_variadic(self) -> bool {
        unsafe { LLVMIsFunctionVarArg(self.0) != 0 }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&unsafe { take_message(LLVMPrintTypeToString(self.0)) })
    }
}

/// A module's data layout. Types without a size count as empty.
#[derive(Clone, Copy)]
pub(crate) struct Layout(pub(super) LLVMTargetDataRef);

impl Layout {
    pub(crate) fn pointer_bytes(self) -> u32 {
        unsafe { LLVMPointerSize(self.0) }
    }

    pub(crate) fn is_little_endian(self) -> bool {
        unsafe { LLVMByteOrder(self.0) == LLVMByteOrdering::LLVMLittleEndian }
    }

    /// The distance between elements of an array of `ty`.
    pub(crate) fn size(self, ty: Type) -> u64 {
        if ty.is_sized() { unsafe { LLVMABISizeOfType(self.0, ty.0) } } else { 0 }
    }

    pub(crate) fn align(self, ty: Type) -> u32 {
        if ty.is_sized() { unsafe { LLVMABIAlignmentOfType(self.0, ty.0) } } else { 1 }
    }

    pub(crate) fn field_offset(self, ty: Type, index: u32) -> u64 {
        if ty.is_sized() { unsafe { LLVMOffsetOfElement(self.0, ty.0, index) } } else { 0 }
    }
}
