//! Why something could not be read.

use std::io;
use std::path::{Path, PathBuf};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why something could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is not what its format asks for, or is beyond a limit.
    #[error("{0}")]
    Invalid(String),
    /// A file or a folder could not be read.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// GNU make could not be started.
    #[error("cannot run GNU make, which reads the proofs' Makefiles: {0}")]
    Make(#[source] io::Error),
}

pub(crate) fn invalid(message: impl ToString) -> Error {
    Error::Invalid(message.to_string())
}

pub(crate) fn unreadable(path: &Path) -> impl Fn(io::Error) -> Error {
    move |source| Error::Read { path: path.to_owned(), source }
}

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::error::invalid(format_args!($($message)+)));
        }
    };
}
pub(crate) use ensure;
