//! The engines for lists and trees of any size.

use std::time::{Duration, Instant};

use anyhow::Result;
use tenure_engine::{Budget, Engine, Outcome, Reason, Verdict};
use tenure_ir::Module;
use tenure_stream::Shapes;

use super::bmc;
use crate::proof::Proof;

/// How long `--engine stream` looks for an execution behind a failed proof.
const CONFIRMATION: Duration = Duration::from_secs(5);

/// A failed proof is only a suspicion until the bounded engine has run an execution that fails.
pub(super) fn decide(module: &Module, proof: &Proof, budget: &Budget) -> Result<Outcome> {
    let outcome = Shapes::new(module, proof.checks).verify(budget);
    if outcome.unknown.as_ref().is_none_or(|unknown| unknown.reason != Reason::NotCoherent) {
        return Ok(outcome);
    }
    budget.set_interim(outcome.clone());
    let left = budget.deadline().map(|deadline| deadline.saturating_duration_since(Instant::now()));
    let budget = Budget::with_timeout(left.unwrap_or(CONFIRMATION).min(CONFIRMATION));
    let found = bmc::engine(module, proof)?.verify(&budget);
    Ok(if found.verdict == Verdict::Violated { found } else { outcome })
}
