//! Source files that feed a counterexample's inputs to the real program.

mod c;
mod rust;

use tenure_engine::{Input, Violation};

use crate::escape::printable;
pub use c::{CProgram, CType};
pub use rust::{RustCode, RustProgram};

/// A generated source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reproducer {
    /// The text of the file.
    pub source: String,
    /// The inputs that it cannot supply. If there are any, the native run may go another way.
    pub unset_inputs: Vec<String>,
}

/// A line comment that no text can end early, or continue on to the next line.
fn comment(text: &str) -> String {
    let text = printable(text);
    let text = text.trim_end();
    let splices = text.ends_with('\\') || text.ends_with("??/");
    format!("// {text}{}\n", if splices { " ." } else { "" })
}

fn heading(violation: &Violation, command: &str) -> String {
    let Violation { check, place, message, .. } = violation;
    let what = comment(&format!("Reproduces {check} at {place}: {message}"));
    format!("{what}// Build and run it with:\n//\n{}", comment(&format!("  {command}")))
}

fn name_of(input: &Input) -> &str {
    input.variable.as_deref().unwrap_or(&input.source)
}

fn byte_list(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
}

pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}
