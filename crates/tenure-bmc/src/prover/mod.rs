//! Answers satisfiability questions, from earlier answers where it can.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use tenure_engine::Budget;
use tenure_rewrite::{Model, Op, Term, Terms};
use tenure_solver::{Answer, Limit, Solver};
use tenure_vc::{ChoiceKind, Oracle, Vc};

use crate::bmc::MakeSolver;
use crate::distribute::distribute;

/// How many recent models are tried on a question before a solver is.
const KEPT_MODELS: usize = 8;
/// The least time for a question about a path. It grows with the time that the run has taken.
const PATH_PATIENCE: Duration = Duration::from_secs(1);
/// Conflicts: for a question about a path, for all cases at once, and for a case's first try.
const PATH_EFFORT: u64 = 10_000;
const GLANCE: u64 = 500;
const FIRST_PASS: u64 = 2_000;
/// The sizes that a counterexample's objects are kept to where possible, the best first.
const MODEST_SIZES: [u128; 2] = [64, 1 << 20];
/// More cases than this are asked in groups.
const MAX_PARTS: usize = 200;
/// The time between glances at all the open cases, as a multiple of the time that one takes.
const BETWEEN_GLANCES: u32 = 16;

/// When to give a question up.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    until: Option<Instant>,
    effort: Option<u64>,
}

impl Patience {
    pub(crate) fn until(until: Option<Instant>) -> Self {
        Self { until, effort: None }
    }
}

pub(crate) enum Finding {
    Possible(Model),
    Impossible,
    /// The patience ran out.
    Undecided,
    Failed(String),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub(crate) queries: u64,
    pub(crate) time: Duration,
}

impl Effort {
    fn add(&mut self, started: Instant) {
        self.queries += 1;
        self.time += started.elapsed();
    }
}

pub(crate) struct Prover<'a> {
    budget: &'a Budget,
    started: Instant,
    solver: Box<dyn Solver>,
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
            solver: make(),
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
    fn find(&mut self, terms: &mut Terms, vc: &Vc, formula: Term, patience: Patience) -> Finding {
        let model = match self.satisfy(terms, formula, patience) {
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
        match self.satisfy(terms, easy, patience) {
            Finding::Impossible => self.satisfy(terms, lawful, patience),
            other => other,
        }
    }

    /// Like [`Prover::find`] for the disjunction of `cases`, which are in the order of execution.
    ///
    /// Unless that is easy, they are asked one after another: what a solver learns in refuting the
    /// early ones is what the later ones rest on. The first pass skips the hard ones, so that they
    /// hide no easy counterexample.
    pub(crate) fn find_any(
        &mut self,
        terms: &mut Terms,
        vc: &Vc,
        cases: &[Term],
        until: Option<Instant>,
    ) -> Finding {
        let open: Vec<Term> =
            cases.iter().copied().filter(|case| !self.impossible.contains(case)).collect();
        let whole = terms.any(open.iter().copied());
        self.largest_formula = self.largest_formula.max(terms.cone(&[whole]).len());
        let effort = Some(GLANCE + 2 * open.len() as u64);
        match self.find(terms, vc, whole, Patience { until, effort }) {
            Finding::Undecided => {}
            Finding::Impossible if self.impossible.contains(&whole) => {
                self.impossible.extend(open);
                return Finding::Impossible;
            }
            finding => return finding,
        }
        self.find_in_order(terms, vc, &open, whole, until)
    }

    /// Now and then `whole`, which is their disjunction, is put to the solver again with no effort
    /// to search. It may by then think it worth trying all inputs, which costs no more for all cases
    /// than for one.
    fn find_in_order(
        &mut self,
        terms: &mut Terms,
        vc: &Vc,
        cases: &[Term],
        whole: Term,
        until: Option<Instant>,
    ) -> Finding {
        let cases = distribute(terms, cases);
        let groups = cases.chunks(cases.len().div_ceil(MAX_PARTS));
        let mut open: VecDeque<_> =
            groups.map(|group| (terms.any(group.iter().copied()), Some(FIRST_PASS))).collect();
        let mut next_glance = Instant::now();
        while let Some((case, effort)) = open.pop_front() {
            match self.find(terms, vc, case, Patience { until, effort }) {
                Finding::Impossible => {}
                Finding::Undecided if effort.is_some() && !self.is_late(until) => {
                    open.push_back((case, None))
                }
                finding => return finding,
            }
            let now = Instant::now();
            if now >= next_glance && open.len() > 1 {
                match self.find(terms, vc, whole, Patience { until, effort: Some(1) }) {
                    Finding::Undecided => next_glance = now + now.elapsed() * BETWEEN_GLANCES,
                    finding => return finding,
                }
            }
        }
        Finding::Impossible
    }

    /// Trades a model of one of `cases` for one that a person can follow and a real machine can run.
    pub(crate) fn with_small_objects(
        &mut self,
        terms: &mut Terms,
        vc: &Vc,
        cases: &[Term],
        mut model: Model,
    ) -> Model {
        let Some(&case) = cases.iter().find(|&&case| terms.holds(case, &mut model)) else {
            return model;
        };
        for most in MODEST_SIZES {
            let mut formula = case;
            for choice in &vc.choices {
                if let ChoiceKind::Object { size, .. } = choice.kind
                    && terms.as_bits(size).is_none()
                    && terms.holds(choice.guard, &mut model)
                {
                    let is_small = terms.with_constant(Op::Ule, size, most);
                    let is_modest = terms.implies(choice.guard, is_small);
                    formula = terms.and(formula, is_modest);
                }
            }
            if terms.holds(formula, &mut model) {
                break;
            }
            let patience =
                Patience { until: Some(Instant::now() + PATH_PATIENCE), effort: Some(FIRST_PASS) };
            if let Finding::Possible(smaller) = self.find(terms, vc, formula, patience) {
                return smaller;
            }
        }
        model
    }

    /// Decides a formula, wherever objects lie.
    pub(crate) fn satisfy(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        patience: Patience,
    ) -> Finding {
        if self.impossible.contains(&formula) {
            return Finding::Impossible;
        }
        if !self.recall(terms, formula) {
            let started = Instant::now();
            let finding = self.solve(terms, formula, patience);
            self.on_checks.add(started);
            if let Some(finding) = finding {
                return finding;
            }
        }
        Finding::Possible(self.models.last().cloned().unwrap_or_default())
    }

    fn is_late(&self, until: Option<Instant>) -> bool {
        self.budget.is_spent() || until.is_some_and(|end| Instant::now() >= end)
    }

    /// Whether a kept model satisfies the formula. If so it is now the last.
    fn recall(&mut self, terms: &Terms, formula: Term) -> bool {
        let found = self.models.iter_mut().rposition(|model| terms.holds(formula, model));
        found.map(|index| self.models[index..].rotate_left(1)).is_some()
    }

    /// Gives `None` after finding a model, which is then the last.
    fn solve(&mut self, terms: &mut Terms, formula: Term, patience: Patience) -> Option<Finding> {
        let mut limit = Limit::default().with_cancel(self.budget.cancellation());
        if let Some(deadline) = patience.until.into_iter().chain(self.budget.deadline()).min() {
            limit = limit.with_deadline(deadline);
        }
        if let Some(effort) = patience.effort {
            limit = limit.with_effort(effort);
        }
        let answer = self.solver.check(terms, &[formula], &limit);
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
            Ok(Answer::Unknown(_)) if patience.effort.is_some() => Finding::Undecided,
            _ if self.is_late(patience.until) => Finding::Undecided,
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
        let started = Instant::now();
        let until = Some(started + PATH_PATIENCE + self.elapsed() / 4);
        let finding = self.solve(terms, condition, Patience { until, effort: Some(PATH_EFFORT) });
        self.on_paths.add(started);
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
