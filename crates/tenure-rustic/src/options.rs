//! What the analysis may assume, and how it can fail.

use std::time::Instant;

/// How to analyse a module. The default assumes nothing.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Assume, as the RustiC thesis does, that the program is spatially safe, and type every
    /// function, reached or not. A verifier does not check all of that (an overflow from one member
    /// of a struct into the next stays within its object), so such a typing yields no facts.
    pub trusting: bool,
    /// When to give up.
    pub deadline: Option<Instant>,
}

impl Options {
    /// The options for a person who wants to read the typing.
    pub fn trusting() -> Self {
        Self { trusting: true, deadline: None }
    }

    pub(crate) fn check_deadline(&self) -> Result<(), Error> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Error::Timeout),
            _ => Ok(()),
        }
    }
}

/// Why there is no typing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The deadline passed.
    #[error("ownership inference ran out of time")]
    Timeout,
    /// The checker refused the inferred typing, which is a fault in this crate.
    #[error("the typing of `{function}` is invalid: {rule}")]
    #[non_exhaustive]
    Rejected {
        /// Where the rule is broken.
        function: String,
        /// The rule.
        rule: &'static str,
    },
}
