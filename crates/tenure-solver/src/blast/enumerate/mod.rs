//! Decides a query by running its circuit on every input, 256 at a time.
//!
//! Input words are fed in one by one, the oldest first, and runs that agree on every wire that is
//! still needed are merged. So the work follows the states that a program can reach, not its paths,
//! and a word that is only compared with constants counts as a handful of values.
//!
//! Words that have too many values stay unknown, in a three-valued logic. That is enough when they
//! are junk that no execution looks at, such as the unwritten part of a buffer.

mod schedule;
mod simulator;
mod states;

use schedule::Schedule;
use simulator::Simulator;

use super::Attempt;
use super::circuit::Circuit;
use crate::sat::Lit;

/// Work is counted in nanoseconds of a typical machine. This much is granted before any search.
const FIRST_CREDIT: u64 = 20_000_000;

/// The work that each step of the SAT search earns.
const CREDIT_PER_STEP: u64 = 6;

/// Keeps fruitless attempts to a share of the time that the SAT search takes.
pub(super) struct Enumeration {
    credit: u64,
    /// The credit that the next attempt waits for.
    wanted: u64,
}

impl Default for Enumeration {
    fn default() -> Self {
        Self { credit: FIRST_CREDIT, wanted: 0 }
    }
}

impl Enumeration {
    pub(super) fn earn(&mut self, steps: u64) {
        self.credit += steps * CREDIT_PER_STEP;
    }

    /// Tries to decide the conjunction of `roots`, if there is enough credit.
    pub(super) fn attempt(
        &mut self,
        circuit: &Circuit,
        roots: &[Lit],
        stop: &dyn Fn() -> bool,
    ) -> Attempt {
        if self.credit < self.wanted {
            return Attempt::Open;
        }
        let schedule = Schedule::new(circuit, roots);
        let mut simulator = Simulator::new(&schedule, self.credit, stop);
        let result = explore(&schedule, &mut simulator).unwrap_or_else(|failure| failure);
        match result {
            Attempt::Unsat | Attempt::Sat(_) => {
                // Where it works for parts of a problem, it may work for the whole.
                self.credit += simulator.spent() / 2;
                return result;
            }
            Attempt::Open => self.wanted = 2 * self.credit,
            Attempt::GivenUp => self.wanted = self.wanted.max(2 * simulator.spent()),
        }
        self.credit = self.credit.saturating_sub(simulator.spent());
        result
    }
}

fn explore(schedule: &Schedule, simulator: &mut Simulator) -> Result<Attempt, Attempt> {
    // Each word's values come first, because a word with too many ends the attempt cheaply.
    let mut words = Vec::new();
    for word in &schedule.words {
        let mut values = simulator.start();
        for (input, stage) in &word.bits {
            let bit = simulator.both_values(*input);
            values = simulator.combine(&values, &bit, stage)?;
        }
        words.push(values);
    }
    let mut reached = simulator.start();
    for (values, word) in words.iter().zip(&schedule.words) {
        reached = simulator.combine(&reached, values, &word.join)?;
    }
    Ok(simulator.verdict(&reached))
}
