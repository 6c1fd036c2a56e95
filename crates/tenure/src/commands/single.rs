//! What `emit`, `infer` and `run` share: one program, under the limits of a proof.

use anyhow::Result;

use crate::exit::Exit;
use crate::proof::Proof;
use crate::relevance::{self, Usage};
use crate::session::Session;
use crate::supervise::{self, Job};
use crate::terminal;

/// Prints the text that `work` gives. The limits do not cover that, so a slow reader does no harm.
pub(super) fn run(
    proof: &Proof,
    job: Job,
    usage: Usage,
    work: impl Fn(&Session) -> Result<(String, Exit)> + Sync,
) -> Result<Exit> {
    let (warnings, (text, exit)) = supervise::one(job, |session| {
        relevance::check(proof, usage, session)?;
        let result = work(session)?;
        Ok((session.warnings(), result))
    })?;
    warnings.iter().for_each(|warning| terminal::warning(warning));
    terminal::print(&text)?;
    Ok(exit)
}
