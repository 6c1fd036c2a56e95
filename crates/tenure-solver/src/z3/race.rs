//! The default solver: the built-in one, joined by Z3 when a check proves hard.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tenure_rewrite::{Term, Terms};

use super::Z3Backend;
use crate::blast::Blaster;
use crate::refine::{Backend, Decision, Query, Refinement};
use crate::sat::Outcome;
use crate::{Answer, Error, Limit, Solver};

/// The conflicts that the built-in solver gets alone.
const HEAD_START: u64 = 10_000;

/// The [`BitBlaster`](crate::BitBlaster), which answers most checks before Z3 could start. On a
/// hard check Z3 joins it on a second thread, and the first answer counts. Arrays go to Z3.
///
/// A check with a bound on its effort is not raced, so that its outcome is repeatable.
#[derive(Default)]
pub struct Race {
    backend: Racers,
    refinement: Refinement,
}

impl Race {
    /// A solver that has seen nothing yet.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Solver for Race {
    fn check(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        limit: &Limit,
    ) -> Result<Answer, Error> {
        self.refinement.check_in_stages(&mut self.backend, terms, formulas, limit)
    }
}

#[derive(Default)]
struct Racers {
    blaster: Blaster,
    z3: Z3Backend,
}

impl Backend for Racers {
    fn is_incremental(&self) -> bool {
        true
    }

    fn decide(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Error> {
        let Self { blaster, z3 } = self;
        let mut search = match (blaster.start(terms, query, limit), limit.expired()) {
            (_, Some(reason)) => return Ok(Decision::Unknown(reason)),
            (Ok(search), None) => search,
            (Err(_), None) => return z3.decide(terms, query, limit),
        };
        let expired = || limit.expired().is_some();
        let outcome = blaster.run(&mut search, limit.effort.unwrap_or(HEAD_START), &expired);
        if outcome != Outcome::Open || limit.effort.is_some() || expired() {
            return Ok(blaster.decision(&search, outcome, query, limit));
        }
        let over = Arc::new(AtomicBool::new(false));
        let (outcome, rival) = std::thread::scope(|scope| {
            let ours = scope.spawn(|| {
                let outcome = blaster
                    .run(&mut search, u64::MAX, &|| over.load(Ordering::Relaxed) || expired());
                over.store(true, Ordering::Relaxed);
                outcome
            });
            let rival = z3.decide(terms, query, &Limit::default().with_cancel(Arc::clone(&over)));
            if let Ok(Decision::Sat(_) | Decision::Unsat) = rival {
                over.store(true, Ordering::Relaxed);
            }
            (ours.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), rival)
        });
        match (outcome, rival) {
            (Outcome::Open, Ok(decision @ (Decision::Sat(_) | Decision::Unsat))) => Ok(decision),
            _ => Ok(blaster.decision(&search, outcome, query, limit)),
        }
    }
}
