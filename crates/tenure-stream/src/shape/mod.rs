//! Proofs for OSEA-IR programs on lists and trees of any size.
//!
//! As in the automaton for uninterpreted programs, a state tracks the nodes in view exactly and
//! takes the rest of the heap to be a forest. Here the forest is described by grammars, and nodes
//! are folded back into it, so a program may make any number of passes.

mod check;
mod search;
mod semantics;

use std::time::Instant;

use tenure_engine::{Budget, Checks, Engine, Outcome, Reason, Stat, Unknown};
use tenure_ir::{FunctionId, Module};

use crate::NAME;
use check::Certificate;
use search::{Constants, Precision};
use semantics::{Findings, Obstacle, ObstacleKind, Program};

/// Proves a valid [`Module`] safe for heaps of any size and loops of any length.
///
/// It proves accesses, `free` and leaks, and the assertions and arithmetic that follow from the
/// shape of the heap and from ranges. What it leaves open is missing from [`Outcome::proved`].
///
/// It never answers violated. Where a check may fail, the reason is [`Reason::NotCoherent`], and
/// a bounded engine can look for an execution.
#[derive(Clone, Copy, Debug)]
pub struct Shapes<'m> {
    module: &'m Module,
    checks: Checks,
}

impl<'m> Shapes<'m> {
    /// An engine that proves `checks`.
    pub fn new(module: &'m Module, checks: Checks) -> Self {
        Self { module, checks }
    }

    fn prove(&self, entry: FunctionId, budget: &Budget) -> Outcome {
        let program = Program::new(self.module, self.checks);
        let constants = Constants::of(&program, entry);
        let mut best: Option<Outcome> = None;
        for precision in Precision::ALL {
            let attempt = search::search(&program, entry, &constants, precision, budget).and_then(
                |certificate| {
                    Ok(self.conclude(
                        &certificate,
                        check::check(&program, entry, &certificate, budget)?,
                    ))
                },
            );
            let is_last = match &attempt {
                Ok(outcome) => outcome.unknown.is_none(),
                Err(obstacle) => {
                    !matches!(obstacle.kind, ObstacleKind::Suspicion | ObstacleKind::Unsupported)
                }
            };
            let is_fault =
                attempt.as_ref().is_err_and(|obstacle| obstacle.kind == ObstacleKind::Internal);
            let is_news = attempt
                .as_ref()
                .err()
                .is_none_or(|obstacle| obstacle.kind == ObstacleKind::Suspicion);
            let outcome = attempt.unwrap_or_else(unknown);
            let worth =
                |outcome: &Outcome| (outcome.unknown.is_none(), outcome.proved.iter().count());
            if is_fault
                || best.as_ref().is_none_or(|best| is_news && worth(&outcome) >= worth(best))
            {
                budget.set_interim(outcome.clone());
                best = Some(outcome);
            }
            if is_last {
                break;
            }
        }
        best.unwrap_or_else(|| unknown(Obstacle::new(ObstacleKind::Internal, "nothing was tried")))
    }

    fn conclude(&self, certificate: &Certificate, findings: Findings) -> Outcome {
        let mut outcome = match findings.unproved.first() {
            None => Outcome::verified(NAME),
            Some((check, place)) => {
                let message =
                    format!("`{check}` does not follow from the shape of the heap and from ranges");
                let mut outcome = Outcome::unknown(
                    NAME,
                    Unknown::new(Reason::NotCoherent, message).at(place.clone()),
                );
                outcome.proved = findings
                    .unproved
                    .iter()
                    .fold(self.checks, |proved, open| proved.without(open.0));
                outcome
            }
        };
        let cases = certificate.points.len() - 1;
        if cases > 0 {
            let plural = if cases == 1 { "" } else { "s" };
            outcome.notes.push(format!(
                "the invariants hold for heaps of any size, in {cases} checked case{plural}"
            ));
        }
        outcome.stats.push(("states".into(), Stat::Count(cases as u64)));
        outcome.assumptions = findings.assumptions;
        outcome
    }
}

fn unknown(Obstacle { kind, message, place }: Obstacle) -> Outcome {
    let reason = match kind {
        ObstacleKind::Suspicion | ObstacleKind::Size => Reason::NotCoherent,
        ObstacleKind::Unsupported => Reason::Unsupported,
        ObstacleKind::Timeout => Reason::Timeout,
        ObstacleKind::Internal => Reason::Internal,
    };
    let mut unknown = Unknown::new(reason, message);
    unknown.place = place;
    Outcome::unknown(NAME, unknown)
}

impl Engine for Shapes<'_> {
    fn name(&self) -> &str {
        NAME
    }

    fn verify(&self, budget: &Budget) -> Outcome {
        let start = Instant::now();
        let entry =
            self.module.entry.filter(|&entry| !self.module.functions[entry].is_declaration());
        let mut outcome = match entry {
            Some(entry) => self.prove(entry, budget),
            None => unknown(Obstacle::new(
                ObstacleKind::Unsupported,
                "there is no entry point with a body",
            )),
        };
        outcome.stats.push(("analysis".into(), Stat::Time(start.elapsed())));
        outcome
    }
}
