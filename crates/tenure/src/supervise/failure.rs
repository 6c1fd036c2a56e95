//! Why a job has no result.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::guard::BUG_HELP;

/// Each holds what happened.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Failure {
    BadInput(String),
    Timeout(String),
    Memory(String),
    Interrupted(String),
    Crash(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadInput(why) | Self::Interrupted(why) => formatter.write_str(why),
            Self::Timeout(why) => write!(formatter, "{why}: allow more with --timeout"),
            Self::Memory(why) => write!(formatter, "{why}: allow more with --memory-limit"),
            Self::Crash(why) => write!(formatter, "{why}\n{BUG_HELP}"),
        }
    }
}

impl std::error::Error for Failure {}
