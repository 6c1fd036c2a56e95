//! The clause arena, and the forgetting of learnt clauses.

use super::{Lit, Sat};

/// The position of a clause in the arena.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Clause(u32);

impl Clause {
    pub(super) const NONE: Self = Self(u32::MAX);
}

/// An entry in the list of the clauses that watch a literal.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Another literal of the clause; while it is true, the clause need not be looked at.
    pub(super) blocker: Lit,
    /// The clause, doubled, plus one if it has just two literals.
    tagged: u32,
}

impl Watch {
    pub(super) fn clause(self) -> Clause {
        Clause(self.tagged >> 1)
    }

    pub(super) fn is_binary(self) -> bool {
        self.tagged & 1 == 1
    }
}

/// Each clause is its length, its glue, the credit it has left, and its literals. The glue is the
/// number of decision levels among the literals of a learnt clause, and 0 for an original one.
#[derive(Default)]
pub(super) struct Clauses(Vec<Lit>);

const GLUE: usize = 1;
const CREDIT: usize = 2;
const HEADER: usize = 3;

/// Learnt clauses with at most this glue are kept for good.
const LASTING_GLUE: u32 = 2;

/// Learnt clauses with at most this glue survive two reductions unused; others one.
const USEFUL_GLUE: u32 = 6;

impl Clauses {
    #[inline]
    pub(super) fn lits(&self, Clause(at): Clause) -> &[Lit] {
        &self.0[at as usize + HEADER..][..self.0[at as usize].index()]
    }

    #[inline]
    pub(super) fn lits_mut(&mut self, Clause(at): Clause) -> &mut [Lit] {
        let length = self.0[at as usize].index();
        &mut self.0[at as usize + HEADER..][..length]
    }

    pub(super) fn glue(&self, Clause(at): Clause) -> u32 {
        self.0[at as usize + GLUE].0
    }

    /// Records that a learnt clause took part in a conflict, with this glue.
    pub(super) fn refresh(&mut self, Clause(at): Clause, glue: u32) {
        self.0[at as usize + GLUE] = Lit(glue);
        self.0[at as usize + CREDIT] = Lit(1 + u32::from(glue <= USEFUL_GLUE));
    }

    fn iter(&self) -> impl Iterator<Item = Clause> {
        let next = |&at: &usize| Some(at + HEADER + self.0.get(at)?.index());
        std::iter::successors(Some(0), next)
            .take_while(|&at| at < self.0.len())
            .map(|at| Clause(at as u32))
    }
}

impl Sat {
    /// Stores a clause and watches its first two literals. A learnt one has a glue.
    pub(super) fn attach(&mut self, lits: &[Lit], glue: Option<u32>) -> Clause {
        let clause = Clause(self.clauses.0.len() as u32);
        self.clauses.0.extend([Lit(lits.len() as u32), Lit(0), Lit(0)]);
        self.clauses.0.extend_from_slice(lits);
        if let Some(glue) = glue {
            self.clauses.refresh(clause, glue.max(1));
        }
        let tagged = clause.0 << 1 | u32::from(lits.len() == 2);
        self.watches[lits[0].index()].push(Watch { blocker: lits[1], tagged });
        self.watches[lits[1].index()].push(Watch { blocker: lits[0], tagged });
        clause
    }

    /// At level 0, drops satisfied clauses, false literals, and most learnt clauses that have
    /// run out of credit.
    pub(super) fn reduce(&mut self) {
        let old = std::mem::take(&mut self.clauses);
        let credit = |Clause(at): Clause| old.0[at as usize + CREDIT].0;
        let badness = |clause| (old.glue(clause), old.lits(clause).len());
        let is_idle = |&clause: &Clause| old.glue(clause) > LASTING_GLUE && credit(clause) == 0;
        let mut idle: Vec<_> = old.iter().filter(is_idle).map(badness).collect();
        idle.sort_unstable();
        let worst_kept = idle.get(idle.len() / 4).copied().unwrap_or_default();

        self.watches.iter_mut().for_each(Vec::clear);
        let mut open = Vec::new();
        // Binary clauses go first, so that they are also first in each list of watches.
        for binary in [true, false] {
            for clause in old.iter().filter(|&clause| (old.lits(clause).len() == 2) == binary) {
                let lits = old.lits(clause);
                if is_idle(&clause) && badness(clause) >= worst_kept
                    || lits.iter().any(|lit| self.values[lit.index()] > 0)
                {
                    continue;
                }
                open.clear();
                open.extend(lits.iter().filter(|lit| self.values[lit.index()] == 0));
                // A literal that is forced but irrelevant for now stays unassigned, in its clause.
                let kept = if open.len() < 2 { lits } else { &open };
                let Clause(at) = self.attach(kept, Some(old.glue(clause)).filter(|&glue| glue > 0));
                self.clauses.0[at as usize + CREDIT] = Lit(credit(clause).saturating_sub(1));
            }
        }
    }
}
