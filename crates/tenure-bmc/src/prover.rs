//! Answers satisfiability questions, from earlier answers where it can.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use tenure_engine::Budget;
use tenure_rewrite::{Model, Term, Terms};
use tenure_solver::{Answer, Limit, Solver};
use tenure_vc::{Oracle, Vc};

use crate::Purpose;
use crate::bmc::MakeSolver;

/// How many recent models are tried on a question before a solver is.
const KEPT_MODELS: usize = 8;
/// The least time for a question about a path. It grows with the time that the run has taken.
const PATH_PATIENCE: Duration = Duration::from_millis(250);

pub(crate) enum Finding {
    Possible(Model),
    Impossible,
    /// The time for the question ran out.
    Undecided,
    Failed(String),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub(crate) queries: u64,
    pub(crate) time: Duration,
}

pub(crate) struct Prover<'a> {
    budget: &'a Budget,
    started: Instant,
    paths: Box<dyn Solver>,
    checks: Box<dyn Solver>,
    /// The most recently useful comes last.
    models: Vec<Model>,
    impossible: FxHashSet<Term>,
    possible: FxHashSet<Term>,
    /// After each question about a path that goes unanswered, twice as many are skipped.
    backoff: u32,
    to_skip: u32,
    /// When to stop the encoder, as a time since the start, even with budget left.
    pub(crate) stop_after: Option<Duration>,
    pub(crate) on_paths: Effort,
    pub(crate) on_checks: Effort,
    /// The terms in the largest formula that went to the solver for checks.
    pub(crate) largest_formula: usize,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(make: &MakeSolver, budget: &'a Budget) -> Self {
        Self {
            budget,
            started: Instant::now(),
            paths: make(Purpose::Paths),
            checks: make(Purpose::Checks),
            models: vec![Model::new()],
            impossible: [Term::FALSE].into_iter().collect(),
            possible: FxHashSet::default(),
            backoff: 0,
            to_skip: 0,
            stop_after: None,
            on_paths: Effort::default(),
            on_checks: Effort::default(),
            largest_formula: 0,
        }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Looks for an execution that satisfies `formula`, with its objects at lawful addresses.
    pub(crate) fn find(
        &mut self,
        terms: &mut Terms,
        vc: &Vc,
        formula: Term,
        patience: Option<Duration>,
    ) -> Finding {
        let until = patience.map(|patience| Instant::now() + patience);
        let model = match self.satisfy(terms, formula, Purpose::Checks, until) {
            Finding::Possible(model) => model,
            other => return other,
        };
        let layout = vc.layout(terms, formula);
        if layout.required.is_empty() {
            return Finding::Possible(model);
        }
        let required = terms.all(layout.required);
        let lawful = terms.and(formula, required);
        let example = terms.all(layout.example);
        let easy = terms.and(lawful, example);
        match self.satisfy(terms, easy, Purpose::Checks, until) {
            Finding::Impossible => self.satisfy(terms, lawful, Purpose::Checks, until),
            other => other,
        }
    }

    /// Decides a formula, wherever objects lie.
    pub(crate) fn satisfy(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        purpose: Purpose,
        until: Option<Instant>,
    ) -> Finding {
        if self.impossible.contains(&formula) {
            return Finding::Impossible;
        }
        if !self.recall(terms, formula)
            && let Some(finding) = self.solve(terms, formula, purpose, until)
        {
            return finding;
        }
        Finding::Possible(self.models.last().cloned().unwrap_or_default())
    }

    /// Whether a kept model satisfies the formula. If so it is now the last.
    fn recall(&mut self, terms: &Terms, formula: Term) -> bool {
        let found = self.models.iter_mut().rposition(|model| terms.holds(formula, model));
        found.map(|index| self.models[index..].rotate_left(1)).is_some()
    }

    /// Gives `None` after finding a model, which is then the last.
    fn solve(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        purpose: Purpose,
        until: Option<Instant>,
    ) -> Option<Finding> {
        let deadline = until.into_iter().chain(self.budget.deadline()).min();
        let mut limit = Limit::default().with_cancel(self.budget.cancellation());
        if let Some(deadline) = deadline {
            limit = limit.with_deadline(deadline);
        }
        let (solver, effort) = match purpose {
            Purpose::Paths => (&mut self.paths, &mut self.on_paths),
            Purpose::Checks => {
                self.largest_formula = self.largest_formula.max(terms.cone(&[formula]).len());
                (&mut self.checks, &mut self.on_checks)
            }
        };
        let started = Instant::now();
        let answer = solver.check(terms, &[formula], &limit);
        effort.queries += 1;
        effort.time += started.elapsed();
        let is_late = self.budget.is_spent() || deadline.is_some_and(|end| Instant::now() >= end);
        Some(match answer {
            Ok(Answer::Sat(model)) => {
                if self.models.len() == KEPT_MODELS {
                    self.models.remove(0);
                }
                self.models.push(model);
                return None;
            }
            Ok(Answer::Unsat) => {
                self.impossible.insert(formula);
                Finding::Impossible
            }
            _ if is_late => Finding::Undecided,
            Ok(Answer::Unknown(reason)) => Finding::Failed(reason.to_string()),
            Err(error) => Finding::Failed(error.to_string()),
        })
    }
}

impl Oracle for Prover<'_> {
    fn is_impossible(&mut self, terms: &mut Terms, condition: Term) -> bool {
        if self.impossible.contains(&condition) {
            return true;
        }
        if self.possible.contains(&condition) || self.recall(terms, condition) {
            self.possible.insert(condition);
            return false;
        }
        if self.to_skip > 0 {
            self.to_skip -= 1;
            return false;
        }
        let until = Instant::now() + PATH_PATIENCE + self.elapsed() / 8;
        let finding = self.solve(terms, condition, Purpose::Paths, Some(until));
        if finding.is_none() {
            self.possible.insert(condition);
        }
        let is_answered = matches!(finding, None | Some(Finding::Impossible));
        self.backoff = if is_answered { 0 } else { self.backoff.saturating_mul(2).max(1) };
        self.to_skip = self.backoff;
        matches!(finding, Some(Finding::Impossible))
    }

    fn should_stop(&mut self) -> bool {
        self.budget.is_spent() || self.stop_after.is_some_and(|time| self.elapsed() > time)
    }
}
