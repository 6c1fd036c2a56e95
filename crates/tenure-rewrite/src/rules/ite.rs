//! If-then-else.

use super::Rule;
use crate::{Op, Sort, Term, Terms};

impl Terms {
    pub(super) fn simplify_ite(&mut self, condition: Term, a: Term, b: Term) -> Option<Term> {
        if let Some(value) = self.as_bool(condition) {
            return self.fired(Rule::IteCondition, if value { a } else { b });
        }
        let is_test = |pair| self.matches(condition, Op::Eq) == Some(pair);
        if a == b || is_test([a, b]) || is_test([b, a]) {
            return self.fired(Rule::IteSame, b);
        }
        if let Some([opposite]) = self.matches(condition, Op::Not) {
            return self.becomes(Rule::IteCondition, Op::Ite, &[opposite, b, a]);
        }
        if self.sort(a) == Sort::Bool
            && let Some(result) = self.boolean_ite(condition, a, b)
        {
            return self.fired(Rule::IteBool, result);
        }
        let (then, otherwise) =
            (self.branch_given(condition, true, a), self.branch_given(condition, false, b));
        if (then, otherwise) != (a, b) {
            return self.becomes(Rule::IteNested, Op::Ite, &[condition, then, otherwise]);
        }
        self.merge_ites(condition, a, b).or_else(|| self.pull_ite(condition, a, b))
    }

    fn boolean_ite(&mut self, condition: Term, a: Term, b: Term) -> Option<Term> {
        let known =
            |term, value| self.as_bool(term).or_else(|| self.value_given(condition, value, term));
        Some(match (known(a, true), known(b, false)) {
            (Some(true), _) => self.or(condition, b),
            (_, Some(false)) => self.and(condition, a),
            (Some(false), _) => {
                let unless = self.not(condition);
                self.and(unless, b)
            }
            (_, Some(true)) => self.implies(condition, a),
            (None, None) => return None,
        })
    }

    /// The side of `branch` that is taken where `condition` has `value`, or all of it.
    fn branch_given(&self, condition: Term, value: bool, branch: Term) -> Term {
        let Some([inner, then, otherwise]) = self.matches(branch, Op::Ite) else { return branch };
        match self.value_given(condition, value, inner) {
            Some(true) => then,
            Some(false) => otherwise,
            None => branch,
        }
    }

    fn merge_ites(&mut self, condition: Term, a: Term, b: Term) -> Option<Term> {
        for (nested, other, op) in [(a, b, Op::And), (b, a, Op::Or)] {
            let Some([mut inner, mut then, mut otherwise]) = self.matches(nested, Op::Ite) else {
                continue;
            };
            if other != then && other != otherwise {
                continue;
            }
            if (other == then) == (op == Op::And) {
                (inner, then, otherwise) = (self.not(inner), otherwise, then);
            }
            let merged = self.build(op, &[condition, inner]);
            return self.becomes(Rule::IteMerge, Op::Ite, &[merged, then, otherwise]);
        }
        None
    }

    fn pull_ite(&mut self, condition: Term, a: Term, b: Term) -> Option<Term> {
        let op = self.op(a);
        match op {
            Op::ZeroExtend(_) | Op::SignExtend(_) => {
                let ([x], [y]) = (self.matches(a, op)?, self.matches(b, op)?);
                let inner = (self.sort(x) == self.sort(y)).then(|| self.ite(condition, x, y))?;
                self.becomes(Rule::ItePull, op, &[inner])
            }
            Op::Pointer => {
                let ([object, x], [other, y]) = (self.matches(a, op)?, self.matches(b, op)?);
                let offset = (object == other).then(|| self.ite(condition, x, y))?;
                self.becomes(Rule::ItePull, op, &[object, offset])
            }
            _ => None,
        }
    }

    /// Pushes an equality into an `ite`, if that decides one of its sides.
    pub(super) fn push_eq_into_ite(&mut self, a: Term, b: Term) -> Option<Term> {
        for (split, other) in [(a, b), (b, a)] {
            let Some([condition, x, y]) = self.matches(split, Op::Ite) else { continue };
            let (rule, u, w) = match self.matches(other, Op::Ite) {
                Some([same, u, w]) if same == condition => (Rule::IteEq2, u, w),
                _ => (Rule::IteEq1, other, other),
            };
            let decided = |p, q| p == q || (self.is_constant(p) && self.is_constant(q));
            if decided(x, u) || decided(y, w) {
                let (then, otherwise) = (self.eq(x, u), self.eq(y, w));
                return self.becomes(rule, Op::Ite, &[condition, then, otherwise]);
            }
        }
        None
    }
}
