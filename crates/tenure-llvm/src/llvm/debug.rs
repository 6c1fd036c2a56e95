//! Debug information. The C API shows much of it only as the operands of metadata nodes.

use llvm_sys::core::*;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::*;

use super::{Value, ValueKind, bytes};

/// Limits walks along chains of nodes, which a hand-written module can make cyclic.
const CHAIN_LIMIT: usize = 256;

/// A metadata node, with the context that is needed to read its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct DebugNode(LLVMMetadataRef, LLVMContextRef);

/// A `DILocation`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct DebugLocation(DebugNode);

impl Value {
    fn node(self, raw: LLVMMetadataRef) -> Option<DebugNode> {
        (!raw.is_null()).then(|| DebugNode(raw, unsafe { LLVMGetTypeContext(self.ty().0) }))
    }

    /// Of an instruction.
    pub(crate) fn debug_location(self) -> Option<DebugLocation> {
        self.node(unsafe { LLVMInstructionGetDebugLoc(self.0) }).map(DebugLocation)
    }

    /// Of a function.
    pub(crate) fn subprogram(self) -> Option<DebugNode> {
        self.node(unsafe { LLVMGetSubprogram(self.0) })
    }

    /// Of a global variable.
    pub(crate) fn debug_variable(self) -> Option<DebugNode> {
        let mut count = 0;
        let expression = unsafe {
            let entries = LLVMGlobalCopyAllMetadata(self.0, &mut count);
            let mut nodes = (0..count as u32)
                .filter_map(|index| self.node(LLVMValueMetadataEntriesGetMetadata(entries, index)));
            let found = nodes.find(|node| {
                matches!(node.kind(), LLVMMetadataKind::LLVMDIGlobalVariableExpressionMetadataKind)
            });
            LLVMDisposeValueMetadataEntries(entries);
            found?
        };
        expression.operand(0)
    }

    /// The value and the variable of an `llvm.dbg.declare` or `llvm.dbg.value` that describes a
    /// whole variable.
    pub(crate) fn debug_binding(self) -> Option<(Value, DebugNode)> {
        let [value, variable, expression] = [0, 1, 2].map(|index| self.operand(index));
        let wrapper = self.node(unsafe { LLVMValueAsMetadata(value.0) })?;
        let is_value = matches!(
            wrapper.kind(),
            LLVMMetadataKind::LLVMLocalAsMetadataMetadataKind
                | LLVMMetadataKind::LLVMConstantAsMetadataMetadataKind
        );
        // Equal expressions are one node, and making the empty one needs a builder.
        let is_whole = || unsafe {
            let function = LLVMGetBasicBlockParent(LLVMGetInstructionParent(self.0));
            let builder = LLVMCreateDIBuilder(LLVMGetGlobalParent(function));
            let empty = LLVMDIBuilderCreateExpression(builder, std::ptr::null_mut(), 0);
            LLVMDisposeDIBuilder(builder);
            empty == LLVMValueAsMetadata(expression.0)
        };
        if !is_value || !is_whole() {
            return None;
        }
        let value = Value::new(unsafe { LLVMGetOperand(value.0, 0) })?;
        let variable = self.node(unsafe { LLVMValueAsMetadata(variable.0) })?;
        (value.kind() != ValueKind::Undefined && variable.is_variable())
            .then_some((value, variable))
    }
}

impl DebugLocation {
    pub(crate) fn line(self) -> u32 {
        unsafe { LLVMDILocationGetLine(self.0.0) }
    }

    pub(crate) fn column(self) -> u32 {
        unsafe { LLVMDILocationGetColumn(self.0.0) }
    }

    pub(crate) fn scope(self) -> Option<DebugNode> {
        self.0.operand(0)
    }

    pub(crate) fn inlined_at(self) -> Option<Self> {
        let call = self.0.operand(1)?;
        matches!(call.kind(), LLVMMetadataKind::LLVMDILocationMetadataKind).then_some(Self(call))
    }
}

/// The tags of DWARF that matter here.
mod tag {
    pub(super) const ARRAY: u16 = 0x01;
    pub(super) const ENUMERATION: u16 = 0x04;
    pub(super) const MEMBER: u16 = 0x0d;
    pub(super) const POINTER: u16 = 0x0f;
    pub(super) const STRUCT: u16 = 0x13;
    pub(super) const TYPEDEF: u16 = 0x16;
    pub(super) const UNION: u16 = 0x17;
    pub(super) const CONST: u16 = 0x26;
}

/// What a type is, once typedefs and qualifiers are taken off.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DebugType {
    Basic,
    Pointer,
    Array,
    Struct,
    Union,
    Other,
}

impl DebugNode {
    fn kind(self) -> LLVMMetadataKind {
        unsafe { LLVMGetMetadataKind(self.0) }
    }

    fn as_value(self) -> LLVMValueRef {
        unsafe { LLVMMetadataAsValue(self.1, self.0) }
    }

    /// The operands of a tuple or a specialised node. Absent ones are `None`.
    pub(crate) fn operands(self) -> Vec<Option<Self>> {
        unsafe {
            let node = self.as_value();
            if LLVMIsAMDNode(node).is_null() {
                return Vec::new();
            }
            let mut operands = vec![std::ptr::null_mut(); LLVMGetMDNodeNumOperands(node) as usize];
            LLVMGetMDNodeOperands(node, operands.as_mut_ptr());
            operands
                .into_iter()
                .map(|raw| Value::new(raw).map(|value| Self(LLVMValueAsMetadata(value.0), self.1)))
                .collect()
        }
    }

    fn operand(self, index: usize) -> Option<Self> {
        self.operands().get(index).copied().flatten()
    }

    fn text(self, index: usize) -> Option<String> {
        let mut length = 0;
        let text = unsafe {
            bytes(LLVMGetMDString(self.operand(index)?.as_value(), &mut length), length as usize)
        };
        (!text.is_empty()).then(|| String::from_utf8_lossy(text).into_owned())
    }

    fn is_variable(self) -> bool {
        use LLVMMetadataKind::*;
        matches!(self.kind(), LLVMDILocalVariableMetadataKind | LLVMDIGlobalVariableMetadataKind)
    }

    fn is_subprogram(self) -> bool {
        matches!(self.kind(), LLVMMetadataKind::LLVMDISubprogramMetadataKind)
    }

    fn tag(self) -> u16 {
        use LLVMMetadataKind::*;
        match self.kind() {
            LLVMDIDerivedTypeMetadataKind
            | LLVMDICompositeTypeMetadataKind
            | LLVMDIBasicTypeMetadataKind => unsafe { LLVMGetDINodeTag(self.0) },
            _ => 0,
        }
    }

    /// Of a variable, a type or a subprogram.
    pub(crate) fn name(self) -> Option<String> {
        self.text(if self.is_variable() { 1 } else { 2 })
    }

    /// The symbol of a subprogram.
    pub(crate) fn linkage_name(self) -> Option<String> {
        self.text(3)
    }

    /// The folder and the name of the file of a variable or a local scope.
    pub(crate) fn file(self) -> Option<(String, String)> {
        let file = self.operand(if self.is_variable() { 2 } else { 0 })?;
        Some((file.text(1).unwrap_or_default(), file.text(0)?))
    }

    /// Of a variable or a subprogram.
    pub(crate) fn line(self) -> u32 {
        if self.is_variable() {
            unsafe { LLVMDIVariableGetLine(self.0) }
        } else if self.is_subprogram() {
            unsafe { LLVMDISubprogramGetLine(self.0) }
        } else {
            0
        }
    }

    /// The blocks from a local scope outwards, without the function's own.
    pub(crate) fn lexical_blocks(self) -> Vec<Self> {
        let scopes = std::iter::successors(Some(self), |scope| scope.operand(1)).take(CHAIN_LIMIT);
        let is_block =
            |scope: &Self| matches!(scope.kind(), LLVMMetadataKind::LLVMDILexicalBlockMetadataKind);
        scopes.take_while(|scope| !scope.is_subprogram()).filter(is_block).collect()
    }

    /// The subprogram around a local scope.
    pub(crate) fn enclosing_subprogram(self) -> Option<Self> {
        std::iter::successors(Some(self), |scope| scope.operand(1))
            .take(CHAIN_LIMIT)
            .find(|scope| scope.is_subprogram())
    }

    /// The type of a variable or a member, or what a derived type or an array is built on.
    pub(crate) fn base_type(self) -> Option<Self> {
        self.operand(3)
    }

    /// The result type of a subprogram, followed by its parameter types.
    pub(crate) fn signature(self) -> Vec<Option<Self>> {
        self.operand(4).and_then(Self::base_type).map(Self::operands).unwrap_or_default()
    }

    pub(crate) fn is_typedef(self) -> bool {
        self.tag() == tag::TYPEDEF
    }

    /// Whether a type is `const`, or an array of such elements.
    pub(crate) fn is_const(self) -> bool {
        let chain = std::iter::successors(Some(self), |ty| ty.base_type()).take(CHAIN_LIMIT);
        chain
            .take_while(|ty| matches!(ty.classify(), DebugType::Other | DebugType::Array))
            .any(|ty| ty.tag() == tag::CONST)
    }

    /// The type without typedefs and qualifiers. An enumeration gives its integer type.
    pub(crate) fn resolved(self) -> Self {
        let mut chain = std::iter::successors(Some(self), |ty| ty.base_type()).take(CHAIN_LIMIT);
        chain.find(|ty| ty.classify() != DebugType::Other).unwrap_or(self)
    }

    pub(crate) fn classify(self) -> DebugType {
        match self.tag() {
            _ if matches!(self.kind(), LLVMMetadataKind::LLVMDIBasicTypeMetadataKind) => {
                DebugType::Basic
            }
            tag::POINTER => DebugType::Pointer,
            tag::ARRAY => DebugType::Array,
            tag::STRUCT => DebugType::Struct,
            tag::UNION => DebugType::Union,
            _ => DebugType::Other,
        }
    }

    /// The elements of a composite type.
    pub(crate) fn elements(self) -> Vec<Self> {
        let is_composite = matches!(self.kind(), LLVMMetadataKind::LLVMDICompositeTypeMetadataKind);
        let list = self.operand(4).filter(|_| is_composite);
        list.map(Self::operands).unwrap_or_default().into_iter().flatten().collect()
    }

    pub(crate) fn is_member(self) -> bool {
        self.tag() == tag::MEMBER
    }

    /// The name of the crate or namespace that a type is in.
    pub(crate) fn outermost_scope(self) -> Option<String> {
        std::iter::successors(self.operand(1), |scope| scope.operand(1))
            .take(CHAIN_LIMIT)
            .last()?
            .name()
    }

    /// Whether a struct holds the fields of a variant of a Rust enum.
    pub(crate) fn is_variant(self) -> bool {
        self.operand(1).is_some_and(|scope| scope.tag() == tag::STRUCT)
    }

    /// The member that holds the tag of a set of variants.
    pub(crate) fn discriminator(self) -> Option<Self> {
        self.operand(8)
    }

    /// The value of the tag for the member that is a variant.
    pub(crate) fn discriminant(self) -> Option<Value> {
        let node = self.operand(4)?;
        let is_constant =
            matches!(node.kind(), LLVMMetadataKind::LLVMConstantAsMetadataMetadataKind);
        Value::new(is_constant.then(|| unsafe { LLVMGetOperand(node.as_value(), 0) })?)
    }

    /// The values of an enumeration, in two's complement. The C API shows them only in print.
    pub(crate) fn enumerators(self) -> Option<Vec<u128>> {
        (self.tag() == tag::ENUMERATION).then_some(())?;
        let value = |enumerator: Self| {
            let text = Value(enumerator.as_value()).to_string();
            let digits = text.rsplit_once("value: ")?.1.split([',', ')']).next()?;
            digits.parse().ok().or_else(|| Some(digits.parse::<i128>().ok()? as u128))
        };
        self.elements().into_iter().map(value).collect()
    }

    /// The size of a type in bits.
    pub(crate) fn size(self) -> u64 {
        if self.tag() == 0 { 0 } else { unsafe { LLVMDITypeGetSizeInBits(self.0) } }
    }

    /// The offset of a member in bits.
    pub(crate) fn offset(self) -> u64 {
        if self.tag() == 0 { 0 } else { unsafe { LLVMDITypeGetOffsetInBits(self.0) } }
    }
}
