//! Intervals, and the wrapping of machine integers.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Term;

/// The integers from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub(crate) low: BigInt,
    pub(crate) high: BigInt,
}

impl Range {
    pub(crate) fn new(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Self {
        Self { low: low.into(), high: high.into() }
    }

    pub(crate) fn machine(bits: u32, signed: bool) -> Self {
        let count = BigInt::one() << bits;
        let low = if signed { -(&count >> 1u32) } else { BigInt::zero() };
        Self { high: &low + count - 1, low }
    }

    pub(crate) fn count(&self) -> BigInt {
        &self.high - &self.low + 1
    }

    pub(crate) fn includes(&self, value: &BigInt) -> bool {
        self.low <= *value && *value <= self.high
    }

    pub(crate) fn covers(&self, other: &Range) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(crate) fn contains(&self, term: &Term) -> Term {
        Term::all([Term::int(self.low.clone()).le(term), term.le(&Term::int(self.high.clone()))])
    }

    pub(crate) fn plus(&self, other: &Range) -> Range {
        Range::new(&self.low + &other.low, &self.high + &other.high)
    }

    pub(crate) fn minus(&self, other: &Range) -> Range {
        Range::new(&self.low - &other.high, &self.high - &other.low)
    }

    pub(crate) fn times(&self, other: &Range) -> Range {
        let mut corners = [
            &self.low * &other.low,
            &self.low * &other.high,
            &self.high * &other.low,
            &self.high * &other.high,
        ];
        corners.sort();
        let [low, _, _, high] = corners;
        Range { low, high }
    }

    /// The member of this range that is congruent to `term`, which lies within `known`.
    /// A comparison takes the place of `mod` where it can, since solvers prefer it.
    pub(crate) fn wrap(&self, term: &Term, known: &Range) -> Term {
        let count = self.count();
        let (low, high) = (Term::int(self.low.clone()), Term::int(self.high.clone()));
        let near = Range::new(&self.low - &count, &self.high + &count).covers(known);
        let count = Term::int(count);
        if !near {
            return term.sub(&low).modulo(&count).add(&low);
        }
        let mut wrapped = term.clone();
        if known.high > self.high {
            wrapped = term.le(&high).ite(&wrapped, &term.sub(&count));
        }
        if known.low < self.low {
            wrapped = low.le(term).ite(&wrapped, &term.add(&count));
        }
        wrapped
    }
}
