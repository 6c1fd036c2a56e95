//! The ways in which an execution ends.

use tenure_ir::{Place, Site, Violation};

use crate::Value;

/// How an execution ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The program ended and failed no check.
    Finished {
        /// What the entry function returned; nothing after `halt`.
        results: Vec<Value>,
    },
    /// The execution is discarded, as when an assumption is false.
    #[non_exhaustive]
    AssumptionFailed {
        /// The instruction that discarded it.
        site: Site,
        /// The innermost line of the user's own code.
        place: Place,
    },
    /// The execution reached something that has no meaning here.
    #[non_exhaustive]
    Unsupported {
        /// The instruction.
        site: Site,
        /// The innermost line of the user's own code.
        place: Place,
        /// What it is.
        what: String,
    },
    /// The machine gave up.
    LimitReached(Limit),
    /// An enabled check failed.
    #[non_exhaustive]
    Violation {
        /// The instruction that failed it; for a leak, the one that made the block.
        site: Site,
        /// The report.
        violation: Box<Violation>,
    },
}

/// Why the machine gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// It used up its steps.
    Steps,
    /// Calls were nested more than a million deep.
    CallDepth,
    /// Its stop callback said so.
    Stopped,
}

impl Outcome {
    /// The report, if a check failed.
    pub fn violation(&self) -> Option<&Violation> {
        match self {
            Self::Violation { violation, .. } => Some(violation),
            _ => None,
        }
    }
}
