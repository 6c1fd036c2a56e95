//! What rustc's output needs before it can be read like clang's.

mod panics;
mod text;

pub(crate) use panics::panic_message;
pub(crate) use text::downgrade;

/// What the symbol of a function that `tenure-harness` marks as a proof has before its path.
const PROOF_PREFIX: &str = "__tenure_proof.";

pub(crate) fn proof_path(symbol: &str) -> Option<&str> {
    symbol.strip_prefix(PROOF_PREFIX)
}

/// The path of a Rust symbol, without its hash.
pub(crate) fn demangle(symbol: &str) -> Option<String> {
    if let Some(path) = proof_path(symbol) {
        return Some(path.to_owned());
    }
    if !symbol.starts_with("_R") && !symbol.starts_with("_ZN") {
        return None;
    }
    Some(format!("{:#}", rustc_demangle::try_demangle(symbol).ok()?))
}

/// Whether `name` is the whole path, or its last segments.
pub(crate) fn path_ends_with(path: &str, name: &str) -> bool {
    path.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with("::"))
}
