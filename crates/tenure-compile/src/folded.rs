//! Undefined arithmetic on constants. In an initializer clang folds it without a trap, and only
//! its warning tells.

const WARNING: &str = ": warning: ";
/// What shows, in the lines that clang quotes, that an operand may not be evaluated, or that there
/// is more to the expression than they hold.
const GUARDS: [&str; 7] = ["?", "&&", "||", "_Generic", "__builtin_choose_expr", "\\", "(skipping"];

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
    /// The check that it fails: `signed-overflow`, `invalid-shift` or `invalid-conversion`.
    pub check: &'static str,
    /// Whether it may be in an arm of `?:` that is not taken. Outside a function, clang also warns
    /// of shifts and conversions there.
    pub may_be_skipped: bool,
    /// What clang says of it.
    pub message: String,
}

/// With `wraps`, signed overflow is defined.
pub(crate) fn find(messages: &str, wraps: bool) -> Vec<FoldedFault> {
    let lines: Vec<_> = messages.lines().collect();
    let diagnostics = lines.chunk_by(|_, next| !next.contains(WARNING));
    diagnostics.filter_map(|lines| parse(lines[0], &lines[1..], wraps)).collect()
}

fn parse(heading: &str, details: &[&str], wraps: bool) -> Option<FoldedFault> {
    let (text, flag) = heading.rsplit_once(" [-W")?;
    let (place, message) = text.split_once(WARNING)?;
    let (check, is_evaluated) = match flag.split('-').next()? {
        "integer" if !wraps => ("signed-overflow", true),
        "shift" => ("invalid-shift", false),
        "literal" | "float" if message.contains("out of range") => ("invalid-conversion", false),
        _ => return None,
    };
    let mut parts = place.rsplitn(3, ':');
    let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    Some(FoldedFault {
        file: parts.next()?.to_owned(),
        line,
        column,
        check,
        may_be_skipped: !is_evaluated && is_guarded(details),
        message: message.to_owned(),
    })
}

fn is_guarded(details: &[&str]) -> bool {
    let continues_macro =
        |pair: &[&str]| pair[0].contains("expanded from macro") && !pair[1].contains("define");
    details.iter().any(|line| GUARDS.iter().any(|guard| line.contains(guard)))
        || details.windows(2).any(continues_macro)
}
