//! Decides how far one loop or recursion is unrolled.
//!
//! The depth of an encoding is a budget for each loop. An iteration that the inputs decide on costs
//! one unit. One that a constant test decides on costs a fraction, so that a known trip count is
//! reached at a small depth, while an endless loop still runs out.

use tenure_rewrite::Term;

const UNIT: u64 = 1 << 16;
/// A constant test let it go on, but the iteration left work for the solver.
const COUNTED: u64 = UNIT >> 4;
/// It left no work for the solver, and no test suggests that it ends.
const IDLE: u64 = UNIT >> 8;

/// What an iteration may have added to the verification condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    pub(crate) guard: Term,
    pub(crate) obligations: usize,
}

/// The history of one run of a loop, or of one chain of recursive calls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unrolling {
    pub(crate) iterations: u32,
    spent: u64,
    mark: Mark,
    asked_guard: Term,
    next_question: u32,
}

/// What to do with the next iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Advice {
    /// It is worth asking whether any execution gets here.
    pub(crate) ask: bool,
    /// The depth is used up.
    pub(crate) exhausted: bool,
}

impl Unrolling {
    pub(crate) fn new(mark: Mark) -> Self {
        Self { iterations: 0, spent: 0, mark, asked_guard: mark.guard, next_question: 1 }
    }

    /// The path condition at the start of the latest iteration.
    pub(crate) fn guard(&self) -> Term {
        self.mark.guard
    }

    /// Accounts for a finished iteration. `counted` says that a constant test could have ended it.
    pub(crate) fn advance(&mut self, mark: Mark, counted: bool, depth: u32) -> Advice {
        let symbolic = std::mem::replace(&mut self.mark, mark) != mark;
        self.iterations = self.iterations.saturating_add(1);
        self.spent += match (symbolic, counted) {
            (true, false) => UNIT,
            (true, true) => COUNTED,
            (false, false) => IDLE,
            // With no other path and nothing to solve, stopping would only mean starting over.
            (false, true) => u64::from(mark != Mark { guard: Term::TRUE, obligations: 0 }),
        };
        let exhausted = self.spent > u64::from(depth) * UNIT;
        let due = exhausted || self.iterations >= self.next_question;
        let spared = counted && self.iterations < 8;
        let ask = due && !spared && mark.guard != self.asked_guard;
        if ask {
            self.asked_guard = mark.guard;
            let gap = if counted { self.iterations } else { 1 + self.iterations / 16 };
            self.next_question = self.iterations.saturating_add(gap);
        }
        Advice { ask, exhausted }
    }
}
