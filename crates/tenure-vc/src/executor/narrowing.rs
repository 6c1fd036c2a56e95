//! Finds out how few bits a value needs, because wide indices and products are what solvers pay for.

use rustc_hash::FxHashMap;
use tenure_rewrite::{Op, Term};

use super::Executor;
use crate::facts::bits_for;

/// The widths that the oracle is asked about, for as long as it confirms them.
const PROBED_BITS: [u32; 5] = [12, 8, 6, 4, 2];
/// The fruitless probes of one term, and of one encoding, after which no more are made.
const MISSES_PER_TERM: u32 = 2;
const MISSES_IN_ALL: u32 = 32;

#[derive(Debug, Default)]
pub(super) struct Narrowing {
    /// The bits that each limited input was cut to.
    kept: FxHashMap<Term, u32>,
    misses: FxHashMap<Term, u32>,
    all_misses: u32,
}

impl Executor<'_, '_> {
    /// The term as this path knows it. An input that has been limited keeps only the bits it needs.
    pub(super) fn simplified(&mut self, term: Term) -> Term {
        let term = self.state.facts.resolve(self.terms, term);
        let width = self.terms.width(term);
        if width < 16 || !matches!(self.terms.op(term), Op::Variable | Op::Concat) {
            return term;
        }
        let Some(needed) = self.bits_needed(term).filter(|&needed| needed <= width / 2) else {
            return term;
        };
        // Keeping to the first width gives every use the same term, so that they cancel.
        let kept = *self.narrowing.kept.entry(term).or_insert(needed);
        if needed > kept {
            return term;
        }
        let low = self.terms.resize(term, kept);
        self.terms.zero_extend(low, width)
    }

    /// Asks the oracle whether the path keeps a wide term small in a way that the facts cannot see,
    /// such as through a validity predicate.
    pub(super) fn probe(&mut self, term: Term) {
        let is_wide = self.bits_needed(term).is_some_and(|bits| bits > 2 * PROBED_BITS[0]);
        if !is_wide
            || self.guard() == Term::TRUE
            || self.terms.as_bits(term).is_some()
            || self.narrowing.all_misses >= MISSES_IN_ALL
            || self.narrowing.misses.get(&term) >= Some(&MISSES_PER_TERM)
        {
            return;
        }
        let mut known = None;
        for bits in PROBED_BITS {
            let is_small = self.terms.with_constant(Op::Ule, term, 1 << bits);
            let is_large = self.terms.not(is_small);
            let question = self.terms.and(self.guard(), is_large);
            if !self.oracle.is_impossible(self.terms, question) {
                break;
            }
            known = Some(is_small);
        }
        // A contradiction means that no execution is here, and then any fact is true.
        let learnt = known.map(|is_small| self.state.facts.learn(self.terms, is_small, true));
        if learnt.is_none() {
            *self.narrowing.misses.entry(term).or_default() += 1;
            self.narrowing.all_misses += 1;
        }
    }

    fn bits_needed(&self, term: Term) -> Option<u32> {
        self.state.facts.range(self.terms, term).map(|range| bits_for(range.umax()))
    }
}
