//! A conflict-driven SAT solver, made for many small calls on parts of one large circuit.
//!
//! Each call names the variables that matter to it. The others are neither decided nor
//! propagated, which is right because they are only defined in terms of the rest.

mod analyze;
mod clauses;
mod order;
mod propagate;
mod search;

use clauses::{Clause, Clauses, Watch};
use order::Order;
pub(crate) use search::Outcome;

use crate::marks::Marks;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    /// Variable 0 is always false.
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    pub(crate) fn positive(var: usize) -> Self {
        Self(2 * var as u32)
    }

    pub(crate) fn var(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
struct Assignment {
    level: u32,
    reason: Clause,
}

#[derive(Default)]
pub(crate) struct Sat {
    /// For each literal: 1 if true, -1 if false, else 0.
    values: Vec<i8>,
    assignments: Vec<Assignment>,
    /// Whether each variable was last true.
    phases: Vec<bool>,
    watches: Vec<Vec<Watch>>,
    clauses: Clauses,
    trail: Vec<Lit>,
    /// Where each decision level starts on the trail.
    levels: Vec<usize>,
    propagated: usize,
    order: Order,
    relevant: Marks,
    /// The length of the trail once every relevant variable is assigned.
    complete: usize,
    contradictory: bool,
    analysis: analyze::Scratch,
    schedule: search::Schedule,
}

impl Sat {
    pub(crate) fn new() -> Self {
        let mut sat = Self::default();
        sat.new_var();
        sat.assign(Lit::TRUE, Clause::NONE);
        sat
    }

    pub(crate) fn new_var(&mut self) -> Lit {
        self.values.extend([0, 0]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.assignments.push(Assignment { level: 0, reason: Clause::NONE });
        self.phases.push(false);
        self.order.grow();
        Lit::positive(self.phases.len() - 1)
    }

    pub(crate) fn var_count(&self) -> usize {
        self.phases.len()
    }

    /// The value of `lit` in the model just found, or else its permanent value.
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        Some(self.values[lit.index()]).filter(|&value| value != 0).map(|value| value > 0)
    }

    /// Forgets the last model, so that clauses can be added.
    pub(crate) fn reset(&mut self) {
        self.order.clear();
        self.backtrack(0);
    }

    /// Adds a clause of distinct variables, after [`Sat::reset`].
    pub(crate) fn add_clause(&mut self, lits: &[Lit]) {
        if lits.iter().any(|lit| self.values[lit.index()] > 0) {
            return;
        }
        let mut open = std::mem::take(&mut self.analysis.learnt);
        open.clear();
        open.extend(lits.iter().filter(|lit| self.values[lit.index()] == 0));
        match open[..] {
            [] => self.contradictory = true,
            [unit] => self.assign(unit, Clause::NONE),
            _ => drop(self.attach(&open, None)),
        }
        self.analysis.learnt = open;
    }

    fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    #[inline]
    fn assign(&mut self, lit: Lit, reason: Clause) {
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.assignments[lit.var()] = Assignment { level: self.level(), reason };
        self.trail.push(lit);
    }

    fn backtrack(&mut self, level: u32) {
        let Some(&start) = self.levels.get(level as usize) else { return };
        for lit in self.trail.drain(start..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
            self.phases[lit.var()] = !lit.is_negated();
            self.order.restore(lit.var());
        }
        self.levels.truncate(level as usize);
        self.propagated = start;
    }
}
