//! Negation, conjunction and disjunction.
//!
//! The rules are written for conjunction over signed literals; disjunction is their dual.

use super::Rule;
use crate::{Op, Term, Terms};

/// A Boolean term and the value that it is claimed to have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Literal(Term, bool);

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0, !self.1)
    }
}

/// How many levels of conjunctions and disjunctions a rule looks through.
const LOOKAHEAD: u32 = 2;

impl Terms {
    pub(super) fn simplify_not(&mut self, a: Term) -> Option<Term> {
        if let Some([inner]) = self.matches(a, Op::Not) {
            return self.fired(Rule::DoubleNegation, inner);
        }
        let [condition, then, otherwise] = self.matches(a, Op::Ite)?;
        let ([then], [otherwise]) =
            (self.matches(then, Op::Not)?, self.matches(otherwise, Op::Not)?);
        self.becomes(Rule::NegPush, Op::Ite, &[condition, then, otherwise])
    }

    fn literal(&self, term: Term, value: bool) -> Literal {
        self.matches(term, Op::Not).map_or(Literal(term, value), |[inner]| Literal(inner, !value))
    }

    /// The term that has `value` exactly when `literal` holds.
    fn term_of(&mut self, literal: Literal, value: bool) -> Term {
        if literal.1 == value { literal.0 } else { self.not(literal.0) }
    }

    /// The two literals that `literal` is the conjunction of.
    fn conjuncts(&self, Literal(term, value): Literal) -> Option<[Literal; 2]> {
        let [a, b] = self.matches(term, if value { Op::And } else { Op::Or })?;
        Some([self.literal(a, value), self.literal(b, value)])
    }

    /// The truth of `goal` wherever `fact` holds, if a short look settles it.
    fn settled(&self, fact: Literal, goal: Literal, depth: u32) -> Option<bool> {
        if fact.0 == goal.0 {
            return Some(fact.1 == goal.1);
        }
        if fact.1
            && let Some([x, a]) = self.matches(fact.0, Op::Eq)
            && let Some([y, b]) = self.matches(goal.0, Op::Eq)
            && x == y
            && a != b
            && self.is_constant(a)
            && self.is_constant(b)
        {
            return Some(!goal.1);
        }
        let depth = depth.checked_sub(1)?;
        if let Some(facts) = self.conjuncts(fact)
            && let Some(truth) = facts.iter().find_map(|&fact| self.settled(fact, goal, depth))
        {
            return Some(truth);
        }
        let (parts, conjunction) = match self.conjuncts(goal) {
            Some(parts) => (parts, true),
            None => (self.conjuncts(!goal)?, false),
        };
        match parts.map(|part| self.settled(fact, part, depth)) {
            [Some(false), _] | [_, Some(false)] => Some(!conjunction),
            [Some(true), Some(true)] => Some(conjunction),
            _ => None,
        }
    }

    /// The value of `goal` wherever `fact` has `value`, if a short look settles it.
    pub(super) fn value_given(&self, fact: Term, value: bool, goal: Term) -> Option<bool> {
        self.settled(self.literal(fact, value), self.literal(goal, true), LOOKAHEAD)
    }

    /// Simplifies `a & b` if `is_and`, else `a | b`.
    pub(super) fn simplify_junction(&mut self, is_and: bool, a: Term, b: Term) -> Option<Term> {
        let (op, absorbing) = (if is_and { Op::And } else { Op::Or }, self.bool(!is_and));
        let [a, b] = self.ordered(a, b);
        if self.is_constant(b) {
            return self.fired(Rule::BoolConstant, if b == absorbing { b } else { a });
        }
        let (x, y) = (self.literal(a, is_and), self.literal(b, is_and));
        for (kept, fact, goal) in [(a, x, y), (b, y, x)] {
            if let Some(truth) = self.settled(fact, goal, LOOKAHEAD) {
                return self.fired(Rule::BoolAbsorb, if truth { kept } else { absorbing });
            }
        }
        for (kept, fact, goal) in [(a, x, y), (b, y, x)] {
            let Some([p, q]) = self.conjuncts(!goal) else { continue };
            if let Some(rest) = [(p, q), (q, p)].iter().find(|pair| pair.0 == fact) {
                let rest = self.term_of(!rest.1, is_and);
                return self.becomes(Rule::BoolSubstitute, op, &[kept, rest]);
            }
        }
        let ([p, q], [r, s]) = (self.conjuncts(!x)?, self.conjuncts(!y)?);
        let resolves = |&(shared, other): &(Literal, Literal)| {
            (shared, !other) == (r, s) || (shared, !other) == (s, r)
        };
        let (shared, _) = [(p, q), (q, p)].into_iter().find(resolves)?;
        let result = self.term_of(!shared, is_and);
        self.fired(Rule::BoolResolve, result)
    }

    /// Simplifies the equivalence of `a` and `b`, of which only `b` may be a constant.
    pub(super) fn simplify_iff(&mut self, a: Term, b: Term) -> Option<Term> {
        if let Some(value) = self.as_bool(b) {
            let result = if value { a } else { self.not(a) };
            return self.fired(Rule::BoolConstant, result);
        }
        let (x, y) = (self.literal(a, true), self.literal(b, true));
        if x.1 && y.1 {
            return None;
        }
        let same = self.eq(x.0, y.0);
        let result = if x.1 == y.1 { same } else { self.not(same) };
        self.fired(Rule::DoubleNegation, result)
    }
}
