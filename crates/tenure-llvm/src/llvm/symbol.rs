//! Functions, variables and aliases, and the attributes that calls share with functions.

use std::borrow::Cow;

use llvm_sys::LLVMLinkage;
use llvm_sys::core::*;
use llvm_sys::prelude::*;

use super::{Block, Module, Type, Value, ValueKind, list};

fn attribute_kind(name: &str) -> u32 {
    unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()) }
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
