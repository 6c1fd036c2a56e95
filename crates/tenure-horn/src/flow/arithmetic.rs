//! The operations of machine integers, in terms of mathematical ones.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::Builder;
use crate::logic::{Op, Range, Term};

/// A term with a range that holds its value.
#[derive(Clone, Debug)]
pub(crate) struct Number {
    pub(crate) term: Term,
    pub(crate) range: Range,
}

#[derive(Clone, Copy)]
pub(crate) enum Bitwise {
    And,
    Or,
    Xor,
}

impl Number {
    pub(crate) fn new(term: Term, range: Range) -> Self {
        let range = term.as_int().map_or(range, |value| Range::new(value.clone(), value.clone()));
        Self { term, range }
    }

    pub(crate) fn add(&self, other: &Number) -> Number {
        Number::new(self.term.add(&other.term), self.range.plus(&other.range))
    }

    pub(crate) fn sub(&self, other: &Number) -> Number {
        Number::new(self.term.sub(&other.term), self.range.minus(&other.range))
    }

    pub(crate) fn mul(&self, other: &Number) -> Number {
        Number::new(self.term.mul(&other.term), self.range.times(&other.range))
    }

    /// Rounds towards zero.
    pub(crate) fn quotient(&self, divisor: &Number) -> Number {
        let largest = self.range.low.abs().max(self.range.high.abs());
        let term = self.by_magnitude(|magnitude| magnitude.div(&divisor.term));
        let unsigned = !self.range.low.is_negative() && !divisor.range.low.is_negative();
        Number::new(term, Range::new(if unsigned { 0.into() } else { -&largest }, largest))
    }

    /// Has the sign of the dividend.
    pub(crate) fn remainder(&self, divisor: &Number) -> Number {
        let largest: BigInt =
            (divisor.range.low.abs().max(divisor.range.high.abs()) - 1u8).max(0.into());
        let range = Range::new(
            self.range.low.clone().clamp(-&largest, 0.into()),
            self.range.high.clone().clamp(0.into(), largest),
        );
        Number::new(self.by_magnitude(|magnitude| magnitude.modulo(&divisor.term)), range)
    }

    fn by_magnitude(&self, operation: impl Fn(&Term) -> Term) -> Term {
        let positive = operation(&self.term);
        if !self.range.low.is_negative() {
            return positive;
        }
        Term::int(0).le(&self.term).ite(&positive, &operation(&self.term.scale(-1)).scale(-1))
    }

    pub(crate) fn choose(condition: &Term, then: &Number, otherwise: &Number) -> Number {
        let either = Range::new(
            then.range.low.clone().min(otherwise.range.low.clone()),
            then.range.high.clone().max(otherwise.range.high.clone()),
        );
        match condition.as_bool() {
            Some(holds) => if holds { then } else { otherwise }.clone(),
            None => Number::new(condition.ite(&then.term, &otherwise.term), either),
        }
    }

    /// For a number that does not matter unless `limits` hold it.
    pub(crate) fn assumed_within(self, limits: &Range) -> Number {
        let limit = |bound: BigInt| bound.clamp(limits.low.clone(), limits.high.clone());
        Number { term: self.term, range: Range::new(limit(self.range.low), limit(self.range.high)) }
    }

    pub(crate) fn wrapped(&self, target: &Range) -> Number {
        if target.covers(&self.range) {
            return self.clone();
        }
        Number::new(target.wrap(&self.term, &self.range), target.clone())
    }

    pub(crate) fn fits(&self, target: &Range) -> Term {
        let (low, high) = (Term::int(target.low.clone()), Term::int(target.high.clone()));
        let above = (self.range.low < target.low).then(|| low.le(&self.term));
        let below = (self.range.high > target.high).then(|| self.term.le(&high));
        Term::all(above.into_iter().chain(below))
    }
}

/// `value & mask` for any `value` in two's complement, if the mask has few runs of ones.
fn masked(value: &Term, mask: &BigInt) -> Option<Term> {
    if mask.is_negative() {
        return Some(value.sub(&masked(value, &!mask)?));
    }
    let edges: Vec<u64> =
        (0..=mask.bits()).filter(|&bit| mask.bit(bit) != (bit > 0 && mask.bit(bit - 1))).collect();
    let below = |bit: u64| value.modulo(&Term::int(BigInt::one() << bit));
    let runs = edges.chunks(2).map(|run| below(run[1]).sub(&below(run[0])));
    (edges.len() <= 8).then(|| runs.fold(Term::int(0), |sum, run| sum.add(&run)))
}

impl Builder {
    /// The operands and the result lie in `range`, that of a machine type.
    pub(crate) fn bitwise(&mut self, op: Bitwise, a: &Number, b: &Number, range: &Range) -> Number {
        let bit = Range::new(0, 1);
        if bit.covers(&a.range) && bit.covers(&b.range) {
            let [a, b] = [a, b].map(|number| number.term.equals(&Term::int(1)));
            let holds = match op {
                Bitwise::And => Term::all([a, b]),
                Bitwise::Or => Term::any([a, b]),
                Bitwise::Xor => a.equals(&b).not(),
            };
            return Number::new(holds.numeric(), bit);
        }
        let by_constant = |a: &Number, b: &Number| masked(&a.term, b.term.as_int()?);
        let both = by_constant(a, b).or_else(|| by_constant(b, a)).unwrap_or_else(|| {
            let unsigned = Range::new(0, range.count() - 1);
            let [x, y] = [a, b].map(|number| self.keep(number.wrapped(&unsigned).term));
            let bits = unsigned.high.bits() as u32;
            let both = self.keep(Term::apply(Op::BitAnd(bits), vec![x.clone(), y.clone()]));
            // All that a proof knows of the operation.
            let either = x.add(&y).sub(&both);
            let full = Term::int(unsigned.high.clone());
            self.assume(Term::all([
                Term::int(0).le(&both),
                both.le(&x),
                both.le(&y),
                either.le(&full),
            ]));
            self.assume(x.equals(&y).implies(&both.equals(&x)));
            Number::new(both, unsigned).wrapped(range).term
        });
        let term = match op {
            Bitwise::And => both,
            Bitwise::Or => a.term.add(&b.term).sub(&both),
            Bitwise::Xor => a.term.add(&b.term).sub(&both.scale(2)),
        };
        let natural =
            |number: &Number| (!number.range.low.is_negative()).then(|| number.range.high.clone());
        let high = match op {
            Bitwise::And => natural(a).into_iter().chain(natural(b)).min(),
            _ => natural(a).zip(natural(b)).map(|(a, b)| (BigInt::one() << a.max(b).bits()) - 1),
        };
        Number::new(term, high.map_or(range.clone(), |high| Range::new(0, high)))
    }

    /// `value` times, or floored over, two to the power `amount`, which is below `bits`.
    pub(crate) fn shift(&mut self, value: &Number, amount: &Term, bits: u32, left: bool) -> Number {
        let by = |term: &Term, places: u32| {
            let power = Term::int(BigInt::one() << places);
            if left { term.mul(&power) } else { term.div(&power) }
        };
        let known = amount
            .as_int()
            .and_then(|places| u32::try_from(places).ok())
            .filter(|places| *places < bits);
        let term = match known {
            Some(places) => by(&value.term, places),
            None => (1..bits).fold(value.term.clone(), |others, places| {
                self.keep(amount.equals(&Term::int(places)).ite(&by(&value.term, places), &others))
            }),
        };
        let most = if left { BigInt::one() << known.unwrap_or(bits - 1) } else { BigInt::one() };
        Number::new(term, value.range.times(&Range::new(0, most)))
    }
}
