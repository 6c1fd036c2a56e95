//! The text form, spelled as in the papers on SEA-IR and OSEA-IR.

mod body;
mod expression;
mod infer;
mod instruction;
mod items;
mod lexer;
mod listing;
mod memory;
mod print;
mod print_instruction;
mod spelling;

use crate::Module;
pub use listing::Listing;

/// The longest text that is read, in bytes.
const MAX_TEXT: usize = 1 << 30;

/// Why a text is not a module.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
#[non_exhaustive]
pub struct ParseError {
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
    /// What is wrong.
    pub message: String,
}

type Parsed<T> = Result<T, ParseError>;

impl Module {
    /// Reads and validates the text form, which [`Display`](std::fmt::Display) writes.
    ///
    /// The text may be 1 GiB long, and its expressions may nest 64 deep.
    ///
    /// ```
    /// let module = tenure_ir::Module::parse(
    ///     "fun main() {
    ///        m0 = mem.init()
    ///        p, m1 = malloc 8, m0
    ///        m2 = store nd_int() + 1, p, m1
    ///        halt
    ///      }",
    /// )?;
    /// assert!(module.to_string().contains("r1: i32 = add r0, 1"));
    /// # Ok::<(), tenure_ir::ParseError>(())
    /// ```
    ///
    /// # Errors
    /// The first fault of syntax, of types, or in the use of registers.
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        items::parse(text, None)
    }

    /// Like [`Module::parse`]. Unless the text declares source files of its own, each instruction
    /// is located at its line in the file `path`.
    ///
    /// # Errors
    /// As for [`Module::parse`].
    pub fn parse_file(path: &str, text: &str) -> Result<Self, ParseError> {
        items::parse(text, Some(path))
    }
}
