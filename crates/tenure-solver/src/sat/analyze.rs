//! Learning a clause from a conflict: the first unique implication point, minimised.

use super::clauses::Clause;
use super::{Lit, Sat};
use crate::marks::Marks;

/// How deep the search for redundant literals goes.
const MAX_DEPTH: u32 = 200;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    Unseen,
    /// In the clause, or implied by it.
    Implied,
    Needed,
}

#[derive(Default)]
pub(super) struct Scratch {
    pub(super) learnt: Vec<Lit>,
    marks: Vec<Mark>,
    marked: Vec<usize>,
    levels: Marks,
}

impl Scratch {
    fn mark(&mut self, var: usize, mark: Mark) {
        self.marks[var] = mark;
        self.marked.push(var);
    }
}

impl Sat {
    /// Learns from `conflict`, jumps back, and asserts what was learnt. Returns its glue.
    pub(super) fn learn(&mut self, conflict: Clause) -> u32 {
        let mut scratch = std::mem::take(&mut self.analysis);
        scratch.marks.resize(self.var_count(), Mark::Unseen);
        let mut learnt = std::mem::take(&mut scratch.learnt);
        self.resolve(conflict, &mut learnt, &mut scratch);

        self.glue_of(&learnt, &mut scratch.levels);
        let asserted = learnt[0];
        learnt.retain(|&lit| lit == asserted || !self.is_redundant(lit.var(), 0, &mut scratch));
        let glue = self.glue_of(&learnt, &mut scratch.levels);
        for var in scratch.marked.drain(..) {
            scratch.marks[var] = Mark::Unseen;
        }

        let level_at = |at: &usize| self.assignments[learnt[*at].var()].level;
        if let Some(second) = (1..learnt.len()).max_by_key(level_at) {
            self.backtrack(level_at(&second));
            learnt.swap(1, second);
            let clause = self.attach(&learnt, Some(glue));
            self.assign(asserted, clause);
        } else {
            self.backtrack(0);
            self.assign(asserted, Clause::NONE);
        }
        self.analysis = Scratch { learnt, ..scratch };
        glue
    }

    /// Resolves until one literal of the current level is left, and puts that one first.
    fn resolve(&mut self, mut clause: Clause, learnt: &mut Vec<Lit>, scratch: &mut Scratch) {
        learnt.clear();
        learnt.push(Lit::FALSE);
        let (mut open, mut at, level) = (0, self.trail.len(), self.level());
        loop {
            let old_glue = self.clauses.glue(clause);
            if old_glue > 0 {
                let glue = self.glue_of(self.clauses.lits(clause), &mut scratch.levels);
                self.clauses.refresh(clause, glue.clamp(1, old_glue));
            }
            for &lit in self.clauses.lits(clause) {
                let assigned_at = self.assignments[lit.var()].level;
                if assigned_at > 0 && scratch.marks[lit.var()] == Mark::Unseen {
                    scratch.mark(lit.var(), Mark::Implied);
                    self.order.bump(lit.var());
                    if assigned_at == level {
                        open += 1;
                    } else {
                        learnt.push(lit);
                    }
                }
            }
            at -= 1;
            while scratch.marks[self.trail[at].var()] == Mark::Unseen {
                at -= 1;
            }
            open -= 1;
            if open == 0 {
                learnt[0] = !self.trail[at];
                return;
            }
            clause = self.assignments[self.trail[at].var()].reason;
        }
    }

    /// The number of levels among `lits`, less one. Leaves the levels in `levels`.
    fn glue_of(&self, lits: &[Lit], levels: &mut Marks) -> u32 {
        levels.reset(self.levels.len() + 1);
        let is_new = |lit: &&Lit| levels.insert(self.assignments[lit.var()].level as usize);
        lits.iter().filter(is_new).count() as u32 - 1
    }

    /// Whether the value of `var` follows from the other literals of the learnt clause.
    fn is_redundant(&self, var: usize, depth: u32, scratch: &mut Scratch) -> bool {
        let assignment = self.assignments[var];
        if assignment.level == 0 || depth > 0 && scratch.marks[var] != Mark::Unseen {
            return assignment.level == 0 || scratch.marks[var] == Mark::Implied;
        }
        if assignment.reason == Clause::NONE
            || depth > MAX_DEPTH
            || !scratch.levels.contains(assignment.level as usize)
        {
            return false;
        }
        let follows =
            |lit: &Lit| lit.var() == var || self.is_redundant(lit.var(), depth + 1, scratch);
        let redundant = self.clauses.lits(assignment.reason).iter().all(follows);
        if depth > 0 {
            scratch.mark(var, if redundant { Mark::Implied } else { Mark::Needed });
        }
        redundant
    }
}
