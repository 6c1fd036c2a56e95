//! The checks that the unsafe functions of Rust's standard library make of their arguments.

use tenure_ir::Check;

use super::Lowering;
use crate::error::Lowered;
use crate::llvm::{TypeKind, Value};
use crate::rust;

const SUFFIX: &str = "::precondition_check";
/// The functions whose own code fails the same way, and sooner.
const REDUNDANT: &[&str] = &[">::unchecked_", "core::hint::"];
/// The functions whose preconditions are bounds.
const BOUNDED: &[&str] = &["get_unchecked", "set_len", "split_at", "swap_unchecked"];

impl Lowering<'_, '_, '_> {
    /// Translates a call to such a check, unless it is to be made like any other call.
    ///
    /// Those on pointers would look at addresses, which is slow, and the accesses that follow them
    /// have checks of their own.
    pub(super) fn replaces_precondition(&mut self, call: Value, path: &str) -> Lowered<bool> {
        if !path.ends_with(SUFFIX) || !rust::is_in_standard_library(path) {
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
        Ok(!pointers.is_empty() || REDUNDANT.iter().any(|part| path.contains(part)))
    }

    /// What a panic that starts in `callee` stands for, if it reports undefined behaviour.
    pub(super) fn broken_precondition(&self, callee: &str) -> Option<(Check, String)> {
        if callee.ends_with("::panic_invalid_enum_construction") {
            return Some((Check::Unreachable, "the value is no variant of the enum".to_owned()));
        }
        let path = rust::demangle(&self.source.name())?;
        let function = path.strip_suffix(SUFFIX).filter(|_| rust::is_in_standard_library(&path))?;
        let is_bounded = BOUNDED.iter().any(|name| function.contains(name));
        let check = if is_bounded { Check::OutOfBounds } else { Check::Unreachable };
        let name = function.rsplit("::").next()?;
        Some((check, format!("the precondition of `{name}` does not hold")))
    }
}
