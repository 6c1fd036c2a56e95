//! Finds the writes that initialise a `const` local variable, which clang does not mark.
//!
//! A write through the variable's own name that cannot be told from an initialiser counts as one.

use rustc_hash::FxHashSet;

use crate::llvm::{Opcode, TypeKind, Value, ValueKind};

/// How clang names the addresses that only an expression computes.
const EXPRESSIONS: [&str; 3] = ["arraydecay", "arrayidx", "add.ptr"];

fn writes_to(user: Value, place: Value) -> bool {
    if user.is(Opcode::LLVMStore) {
        return user.operand(1) == place;
    }
    user.is_call()
        && (user.calls("llvm.mem") || user.parameter_has_attribute(0, "sret"))
        && user.operand(0) == place
}

fn is_part(user: Value) -> bool {
    match user.opcode() {
        Some(Opcode::LLVMGetElementPtr) => {
            !EXPRESSIONS.iter().any(|start| user.name().starts_with(start))
        }
        Some(Opcode::LLVMPHI) => user.name().starts_with("arrayinit."),
        _ => false,
    }
}

/// The writes that initialise `variable`, given its `llvm.dbg.declare`.
pub(super) fn find(variable: Value, declaration: Value) -> Vec<Value> {
    // Parameters are stored without a location.
    let is_at_declaration = |write: &Value| {
        write.debug_location().is_none_or(|own| Some(own) == declaration.debug_location())
    };
    let direct = || variable.users().filter(|&user| writes_to(user, variable));
    let copies_constant = |write: Value| {
        write.calls("llvm.memcpy")
            && is_at_declaration(&write)
            && write.operand(1).kind() == ValueKind::Variable
            && write.operand(1).name().starts_with("__const.")
    };
    let is_scalar = matches!(
        variable.allocated_type().kind(),
        TypeKind::Int(_) | TypeKind::Float(_) | TypeKind::Pointer
    );
    if is_scalar || direct().any(copies_constant) {
        return direct().filter(is_at_declaration).collect();
    }
    // Each member of a list in braces is addressed at the opening brace.
    let brace = declaration
        .block()
        .instructions()
        .filter(|step| !step.calls("llvm.lifetime.") && !step.calls("llvm.memset"))
        .find(|step| step.operands().any(|operand| operand == variable))
        .filter(|&first| is_part(first))
        .and_then(Value::debug_location);
    let in_list =
        |part: &Value| brace.is_none() || part.debug_location() == brace || is_at_declaration(part);
    let mut pending: Vec<_> =
        variable.users().filter(|&user| is_part(user)).filter(in_list).collect();
    let mut seen: FxHashSet<_> = pending.iter().copied().collect();
    let mut writes: Vec<_> = direct().collect();
    while let Some(part) = pending.pop() {
        writes.extend(part.users().filter(|&user| writes_to(user, part)));
        pending.extend(part.users().filter(|&user| is_part(user) && seen.insert(user)));
    }
    writes
}
