//! Undefined arithmetic on constants. In an initializer clang folds it without a trap, and only
//! its warning tells.

/// The starts of the flags of those warnings.
const OVERFLOW: &str = "integer-overflow";
const SHIFT: &str = "shift-";

/// A constant expression whose result is undefined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct FoldedFault {
    /// The file, named as in the module's locations.
    pub file: String,
    /// The line of the operator.
    pub line: u32,
    /// The column of the operator, in bytes from 1.
    pub column: u32,
    /// Whether it is a shift, as opposed to a signed overflow.
    pub is_shift: bool,
    /// What clang says of it.
    pub message: String,
}

/// With `wraps`, signed overflow is defined.
pub(crate) fn find(messages: &str, wraps: bool) -> Vec<FoldedFault> {
    let parse = |line: &str| {
        let (text, flag) = line.rsplit_once(" [-W")?;
        let is_shift = flag.starts_with(SHIFT);
        (is_shift || (flag.starts_with(OVERFLOW) && !wraps)).then_some(())?;
        let (place, message) = text.split_once(": warning: ")?;
        let mut parts = place.rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        let (file, message) = (parts.next()?.to_owned(), message.to_owned());
        Some(FoldedFault { file, line, column, is_shift, message })
    };
    messages.lines().filter_map(parse).collect()
}
