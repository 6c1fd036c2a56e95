//! The way for an analysis to tell an encoder what it has proved.

use crate::Site;

/// Proved facts about the pointers of one module.
///
/// An encoder trusts them: a false fact can make a faulty program pass. A fact has to hold only in
/// executions that have failed no enabled check so far.
pub trait PointerFacts: Send + Sync {
    /// Whether the instruction at `site` never accesses or frees an object that has ended.
    ///
    /// An encoder asks only where it cannot tell by itself, so an analysis may start on demand.
    fn never_dangles(&self, _site: Site) -> bool {
        false
    }
}

/// Knows nothing.
#[derive(Clone, Copy, Debug)]
pub struct NoFacts;

impl PointerFacts for NoFacts {}
