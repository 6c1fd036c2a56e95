//! Identities that a solver finds very hard at the level of bits.

use std::collections::BTreeMap;

use super::Rule;
use super::linear::Sum;
use crate::bits::mask;
use crate::{Bits, Op, Term, Terms};

/// The most operations that are looked through to match two orders of one sum.
const MAX_REORDERED: usize = 4096;

const DIVISIONS: [(Op, Op); 2] = [(Op::UDiv, Op::URem), (Op::SDiv, Op::SRem)];

impl Terms {
    /// The dividend, if one of two factors is a quotient by the other.
    fn dividend(&self, division: Op, a: Term, b: Term) -> Option<(Term, Term)> {
        [(a, b), (b, a)].into_iter().find_map(|(quotient, divisor)| {
            let [dividend, by] = self.matches(quotient, division)?;
            (by == divisor).then_some((dividend, divisor))
        })
    }

    /// `a / b * b` is `a - a % b`.
    pub(super) fn undo_division(&mut self, a: Term, b: Term) -> Option<Term> {
        let found = |&(division, remainder)| Some((remainder, self.dividend(division, a, b)?));
        let (remainder, (dividend, divisor)) = DIVISIONS.iter().find_map(found)?;
        let rest = self.build(remainder, &[dividend, divisor]);
        self.becomes(Rule::QuotientTimes, Op::Sub, &[dividend, rest])
    }

    /// Replaces `a / k * k + a % k` by `a` in a sum, or any multiple of it.
    pub(super) fn join_digits(&mut self, sum: &mut Sum) {
        let digit = |&(rest, factor): &(Term, u128)| {
            let &(division, remainder) = DIVISIONS.iter().find(|pair| pair.1 == self.op(rest))?;
            let [dividend, divisor] = self.matches(rest, remainder)?;
            let scaled = factor.wrapping_mul(self.as_u128(divisor)?) & mask(self.width(rest));
            let is_quotient = |atom: &&(Term, u128)| {
                atom.1 == scaled && self.matches(atom.0, division) == Some([dividend, divisor])
            };
            Some((dividend, [(rest, factor), *sum.atoms.iter().find(is_quotient)?]))
        };
        if let Some((dividend, parts)) = sum.atoms.iter().find_map(digit) {
            parts.iter().for_each(|&(atom, factor)| sum.add_atom(atom, factor.wrapping_neg()));
            sum.add(self, dividend, parts[0].1);
            self.count(Rule::QuotientTimes);
        }
    }

    /// `a / b * b` overflows only for the least number and -1.
    pub(super) fn quotient_overflow(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let result = match op {
            Op::UMulOverflow => self.dividend(Op::UDiv, a, b).map(|_| Term::FALSE)?,
            Op::SMulOverflow => {
                let (dividend, divisor) = self.dividend(Op::SDiv, a, b)?;
                let ones = Bits::ones(self.width(a));
                let (least, ones) = (self.bits(ones.lshr(1).not()), self.bits(ones));
                let (is_least, negates) = (self.eq(dividend, least), self.eq(divisor, ones));
                self.and(is_least, negates)
            }
            _ => return None,
        };
        self.fired(Rule::QuotientTimes, result)
    }

    /// `MAX / a < b` is C's way to ask whether `a * b` overflows.
    pub(super) fn bound_by_quotient(&mut self, quotient: Term, b: Term) -> Option<Term> {
        let [most, a] = self.matches(quotient, Op::UDiv)?;
        self.as_bits(most).filter(|most| most.is_ones())?;
        self.becomes(Rule::OverflowTest, Op::UMulOverflow, &[a, b])
    }

    /// `a * b / b = a` is another.
    pub(super) fn product_divided(&mut self, x: Term, y: Term) -> Option<Term> {
        let (a, b) = [(x, y), (y, x)].into_iter().find_map(|(quotient, a)| {
            let [product, b] = self.matches(quotient, Op::UDiv)?;
            (self.matches(product, Op::Mul)? == self.ordered(a, b)).then_some((a, b))
        })?;
        let (ones, overflows) =
            (self.bits(Bits::ones(self.width(a))), self.build(Op::UMulOverflow, &[a, b]));
        let cases = [self.with_constant(Op::Eq, b, 0), self.eq(a, ones), self.not(overflows)];
        self.becomes(Rule::OverflowTest, Op::Ite, &cases)
    }

    /// Decides that two long sums, or chains of one bitwise operator, differ only in their order.
    pub(super) fn same_up_to_order(&mut self, a: Term, b: Term) -> Option<Term> {
        let op = self.op(a);
        let is_chain =
            |term| self.op(term) == op && self.args(term).iter().any(|&arg| self.op(arg) == op);
        let applies =
            matches!(op, Op::Add | Op::BitXor | Op::BitAnd | Op::BitOr) && self.width(a) <= 128;
        (applies && is_chain(a) && is_chain(b) && self.operands(op, a)? == self.operands(op, b)?)
            .then_some(())?;
        self.fired(Rule::Reorder, Term::TRUE)
    }

    /// The operands of nested applications of `op` with their multiplicities, and their constant.
    fn operands(&self, op: Op, root: Term) -> Option<(Vec<(Term, u128)>, Bits)> {
        let width = self.width(root);
        let (mut pending, mut found) = (BTreeMap::from([(root, 1u128)]), Vec::new());
        let mut constant = if op == Op::BitAnd { Bits::ones(width) } else { Bits::zero(width) };
        // The newest term comes first, so each is taken once, with all its occurrences counted.
        for _ in 0..MAX_REORDERED {
            let Some((term, count)) = pending.pop_last() else { return Some((found, constant)) };
            let count = match op {
                Op::Add => count & mask(width),
                Op::BitXor => count & 1,
                _ => 1,
            };
            if count == 0 {
                continue;
            }
            if self.op(term) == op {
                for &arg in self.args(term) {
                    pending
                        .entry(arg)
                        .and_modify(|sum| *sum = sum.wrapping_add(count))
                        .or_insert(count);
                }
            } else if let Some(value) = self.as_bits(term) {
                constant = crate::compute::compute(
                    op,
                    &[&constant, &value.mul(&Bits::new(width, count))],
                )?;
            } else {
                found.push((term, count));
            }
        }
        None
    }
}
