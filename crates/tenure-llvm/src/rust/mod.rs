//! What rustc's output needs before it can be read like clang's.

mod panics;
mod text;

pub(crate) use panics::panic_message;
pub(crate) use text::downgrade;

/// The path of a Rust symbol, without its hash.
pub(crate) fn demangle(symbol: &str) -> Option<String> {
    if !symbol.starts_with("_R") && !symbol.starts_with("_ZN") {
        return None;
    }
    Some(format!("{:#}", rustc_demangle::try_demangle(symbol).ok()?))
}

/// Whether `name` is the whole path, or its last segments.
pub(crate) fn path_ends_with(path: &str, name: &str) -> bool {
    path.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with("::"))
}
