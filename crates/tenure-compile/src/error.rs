//! Why a compilation gave no bitcode.

use std::io;
use std::path::PathBuf;

/// Why a compilation gave no bitcode.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The compiler is not installed.
    #[error(
        "clang 19 was not found: install it (`apt install clang-19`, or `cargo xtask setup`), \
         or set TENURE_CLANG to its path"
    )]
    NotFound,
    /// The Rust compiler is not installed.
    #[error("rustc was not found: install Rust with rustup, or set RUSTC to its path")]
    RustcNotFound,
    /// A source file could not be read.
    #[error("cannot read {}: {source}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The compiler could not be started.
    #[error("cannot run {}: {source}", program.display())]
    #[non_exhaustive]
    Start {
        /// The compiler.
        program: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The temporary folder could not be used.
    #[error("cannot use a temporary folder (set TMPDIR to a writable one): {0}")]
    Scratch(#[source] io::Error),
    /// The compiler found errors.
    #[error("{} does not compile\n{}", path.display(), diagnostics.trim_end())]
    #[non_exhaustive]
    Rejected {
        /// The file.
        path: PathBuf,
        /// The compiler's messages.
        diagnostics: String,
    },
    /// The deadline passed.
    #[error("the compiler ran out of time")]
    Timeout,
    /// The cancellation flag was raised.
    #[error("the compilation was cancelled")]
    Cancelled,
}
