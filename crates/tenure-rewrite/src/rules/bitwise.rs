//! Bitwise and, or and exclusive or.

use smallvec::SmallVec;

use super::Rule;
use crate::bits::mask;
use crate::{Bits, Op, Term, Terms};

/// The most runs of bits that a bitwise operation is split into.
const MAX_RUNS: u32 = 4;

impl Terms {
    pub(super) fn simplify_bitwise(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let [a, b] = self.ordered(a, b);
        if let Some(result) = self.bitwise_identity(op, a, b) {
            return self.fired(Rule::BitIdentity, result);
        }
        let width = self.width(a);
        if width > 128 {
            return None;
        }
        let (x, y) = (self.possible_bits(a), self.possible_bits(b));
        let result = match (op, self.as_u128(b)) {
            (Op::BitAnd, _) if x & y == 0 => self.constant(width, 0),
            (Op::BitAnd, Some(_)) if x & !y == 0 => a,
            (Op::BitAnd, Some(_)) => {
                let zero = self.constant(width, 0);
                self.blend(y, a, zero)?
            }
            (Op::BitOr | Op::BitXor, _) if x & y == 0 => self.blend(y, b, a)?,
            _ => return None,
        };
        self.fired(Rule::BitSlices, result)
    }

    fn bitwise_identity(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let width = self.width(a);
        if a == b {
            return Some(if op == Op::BitXor { self.constant(width, 0) } else { a });
        }
        if self.matches(b, Op::BitNot) == Some([a]) {
            let value = if op == Op::BitAnd { Bits::zero(width) } else { Bits::ones(width) };
            return Some(self.bits(value));
        }
        if let Some(value) = self.as_bits(b) {
            match (op, value.is_zero(), value.is_ones()) {
                (Op::BitAnd, true, _) | (Op::BitOr, _, true) => return Some(b),
                (Op::BitAnd, _, true) | (_, true, _) => return Some(a),
                (_, _, true) => return Some(self.bit_not(a)),
                _ => {}
            }
        }
        for (outer, other) in [(a, b), (b, a)] {
            let Some([x, y]) = self.matches(outer, op) else { continue };
            if other == x || other == y {
                let remaining = if other == x { y } else { x };
                return Some(if op == Op::BitXor { remaining } else { outer });
            }
            if self.is_constant(y) && self.is_constant(other) {
                let combined = self.build(op, &[y, other]);
                return Some(self.build(op, &[x, combined]));
            }
        }
        None
    }

    /// A mask of the bits that may be set in a term of at most 128 bits.
    fn possible_bits(&self, term: Term) -> u128 {
        let by_range = |term| self.range(term).known_bits().1;
        let of_parts = |term| {
            let parts = if self.op(term) == Op::Concat { self.args(term) } else { &[] };
            let joined = |high: u128, &part: &Term| high << self.width(part) | by_range(part);
            if parts.is_empty() { by_range(term) } else { parts.iter().fold(0, joined) }
        };
        match self.op(term) {
            Op::ZeroExtend(_) => of_parts(self.args(term)[0]),
            _ => of_parts(term),
        }
    }

    /// The bits of `set` where `selector` has ones and those of `clear` elsewhere.
    fn blend(&mut self, selector: u128, set: Term, clear: Term) -> Option<Term> {
        let mut high = self.width(set);
        if ((selector ^ selector >> 1) & mask(high - 1)).count_ones() >= MAX_RUNS {
            return None;
        }
        let mut parts: SmallVec<[Term; 4]> = SmallVec::new();
        while high > 0 {
            let aligned = selector << (128 - high);
            let (source, run) = match aligned.leading_ones() {
                0 => (clear, aligned.leading_zeros().min(high)),
                ones => (set, ones),
            };
            parts.push(self.extract(source, high - 1, high - run));
            high -= run;
        }
        Some(self.join(&parts))
    }
}
