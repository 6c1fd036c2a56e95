//! Why a translation fails.

/// A fault in the inputs or the options.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input holds nothing.
    #[error("{input} is empty")]
    #[non_exhaustive]
    Empty {
        /// The input's name.
        input: String,
    },
    /// An input is not valid IR.
    #[error("{input} is not valid LLVM 19 IR: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The input's name.
        input: String,
        /// What LLVM said.
        reason: String,
    },
    /// An input is for a machine that the IR cannot describe, or for another than the rest.
    #[error("{input} cannot be verified: {reason}")]
    #[non_exhaustive]
    Target {
        /// The input's name.
        input: String,
        /// What is wrong with its target.
        reason: String,
    },
    /// Two inputs define one symbol.
    #[error("`{symbol}` is defined in both {first} and {second}")]
    #[non_exhaustive]
    Duplicate {
        /// The symbol.
        symbol: String,
        /// The first input's name.
        first: String,
        /// The second input's name.
        second: String,
    },
    /// No input defines the entry point.
    #[error("the entry point `{0}` is not defined")]
    MissingEntry(String),
    /// Several functions answer to the name of the entry point.
    #[error("the entry point `{name}` could be any of: {}", candidates.join(", "))]
    #[non_exhaustive]
    AmbiguousEntry {
        /// The name that was asked for.
        name: String,
        /// The functions that it matches.
        candidates: Vec<String>,
    },
    /// No input defines a function that is to stand in for another.
    #[error("the stub `{0}` is not defined")]
    MissingStub(String),
    /// The child process that validates an input could not be run.
    #[error("cannot start a process to read {input}: {source}")]
    #[non_exhaustive]
    Process {
        /// The input's name.
        input: String,
        /// What the system said.
        source: std::io::Error,
    },
}

/// Describes a construct that has no translation.
pub(crate) struct Unsupported(pub(crate) String);

/// The outcome of translating one construct.
pub(crate) type Lowered<T> = Result<T, Unsupported>;

pub(crate) fn unsupported<T>(what: impl Into<String>) -> Lowered<T> {
    Err(Unsupported(what.into()))
}
