//! The search loop: decisions, restarts and reductions.

use super::clauses::Clause;
use super::{Lit, Sat};

/// About how many propagations pass between calls of the function that can stop a search.
const POLL_STEPS: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Sat,
    Unsat,
    /// The conflicts ran out, or the search was stopped. It can be resumed.
    Open,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) steps: u64,
    conflicts: u64,
    last_restart: u64,
    last_reduction: u64,
    reductions: u64,
    /// Moving averages of the glue of learnt clauses.
    recent_glue: f32,
    usual_glue: f32,
}

impl Schedule {
    fn record(&mut self, glue: u32) {
        self.conflicts += 1;
        let weight = |window: u64| 1.0 / self.conflicts.min(window) as f32;
        self.recent_glue += (glue as f32 - self.recent_glue) * weight(32);
        self.usual_glue += (glue as f32 - self.usual_glue) * weight(8192);
    }

    fn wants_restart(&self) -> bool {
        self.conflicts >= self.last_restart + 8 && self.recent_glue > 1.1 * self.usual_glue
    }

    fn wants_reduction(&self) -> bool {
        self.conflicts >= self.last_reduction + 1000 * (self.reductions + 1).isqrt()
    }
}

impl Sat {
    /// Makes `vars` the variables that the coming searches assign, in this order until conflicts
    /// suggest a better one. Each must occur once.
    pub(crate) fn focus(&mut self, vars: impl Iterator<Item = usize>) {
        self.reset();
        self.order.open();
        self.relevant.reset(self.var_count());
        self.complete = self.trail.len();
        for var in vars.filter(|&var| self.values[2 * var] == 0) {
            self.relevant.insert(var);
            self.order.restore(var);
            self.complete += 1;
        }
    }

    pub(crate) fn conflicts(&self) -> u64 {
        self.schedule.conflicts
    }

    /// A measure of the time taken so far.
    pub(crate) fn steps(&self) -> u64 {
        self.schedule.steps
    }

    /// Searches for an assignment of the relevant variables that makes `assumptions` true, for
    /// at most `conflicts` more conflicts or until `stop` says so.
    pub(crate) fn solve(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        stop: &dyn Fn() -> bool,
    ) -> Outcome {
        let last_conflict = self.schedule.conflicts.saturating_add(conflicts);
        let mut next_poll = self.schedule.steps + POLL_STEPS;
        // All assumptions share level 1, so a conflict there refutes them.
        while !self.contradictory {
            if let Some(conflict) = self.propagate() {
                if self.level() <= 1 {
                    self.contradictory = self.level() == 0;
                    break;
                }
                let glue = self.learn(conflict);
                self.schedule.record(glue);
                self.order.decay(0.92);
            } else if self.level() == 0 {
                if self.schedule.wants_reduction() {
                    self.reduce();
                    self.schedule.reductions += 1;
                    self.schedule.last_reduction = self.schedule.conflicts;
                }
                if !self.assume(assumptions) {
                    break;
                }
            } else if self.trail.len() == self.complete {
                return Outcome::Sat;
            } else if self.schedule.conflicts >= last_conflict {
                return Outcome::Open;
            } else if self.schedule.steps >= next_poll {
                if stop() {
                    return Outcome::Open;
                }
                next_poll = self.schedule.steps + POLL_STEPS;
            } else if self.schedule.wants_reduction() {
                self.backtrack(0);
            } else if self.schedule.wants_restart() {
                self.restart();
            } else if let Some(var) = self.next_decision() {
                self.levels.push(self.trail.len());
                self.assign(Lit::positive(var).negated_if(!self.phases[var]), Clause::NONE);
            } else {
                return Outcome::Sat;
            }
        }
        Outcome::Unsat
    }

    fn assume(&mut self, assumptions: &[Lit]) -> bool {
        self.levels.push(self.trail.len());
        assumptions.iter().all(|&lit| {
            self.value(lit).unwrap_or_else(|| {
                self.assign(lit, Clause::NONE);
                true
            })
        })
    }

    fn next_decision(&mut self) -> Option<usize> {
        while self.values[2 * self.order.peek()?] != 0 {
            self.order.pop();
        }
        self.order.peek()
    }

    /// Undoes the decisions that would not be made again at once.
    fn restart(&mut self) {
        self.schedule.last_restart = self.schedule.conflicts;
        let Some(next) = self.next_decision() else { return };
        let stays = |&&start: &&usize| {
            self.order.activity(self.trail[start].var()) > self.order.activity(next)
        };
        self.backtrack(1 + self.levels[1..].iter().take_while(stays).count() as u32);
    }
}
