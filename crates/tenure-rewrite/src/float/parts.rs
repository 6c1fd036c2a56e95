//! Taking floats apart into terms, and rounding them back together.

use super::FloatFormat;
use crate::bits::{bit_length, mask};
use crate::{Op, Term, Terms};

/// The width of an unbiased exponent: enough for a product, and for the widest integer.
pub(super) const EXPONENT: u32 = 20;

/// A finite number. The top bit of `digits` has the weight `2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub(super) negative: Term,
    pub(super) exponent: Term,
    pub(super) digits: Term,
}

/// A float of any class.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub(super) nan: Term,
    pub(super) infinite: Term,
    pub(super) zero: Term,
    pub(super) number: Number,
}

impl Terms {
    pub(super) fn is_zero(&mut self, term: Term) -> Term {
        self.with_constant(Op::Eq, term, 0)
    }

    pub(super) fn plus(&mut self, term: Term, amount: i32) -> Term {
        self.with_constant(Op::Add, term, amount as u128)
    }

    pub(super) fn below(&mut self, exponent: Term, bound: i32) -> Term {
        self.with_constant(Op::Slt, exponent, bound as u128)
    }

    /// `term` followed by `count` zero bits.
    pub(super) fn padded(&mut self, term: Term, count: u32) -> Term {
        if count == 0 {
            return term;
        }
        let zeros = self.constant(count, 0);
        self.concat(term, zeros)
    }

    /// `digits` followed by one bit that is set unless `rest` is zero.
    pub(super) fn with_sticky(&mut self, digits: Term, rest: Term) -> Term {
        let exact = self.is_zero(rest);
        let inexact = self.not(exact);
        let sticky = self.indicator(inexact, 1);
        self.concat(digits, sticky)
    }

    pub(super) fn unpack(&mut self, format: FloatFormat, bits: Term) -> Parts {
        let (top, stored) = (format.width() - 1, format.stored_bits());
        let field = self.extract(bits, top - 1, stored);
        let fraction = self.extract(bits, format.precision() - 2, 0);
        let subnormal = self.is_zero(field);
        let normal = self.not(subnormal);
        let integer = if format == FloatFormat::X87 { self.bit(bits, stored - 1) } else { normal };
        let special = self.with_constant(Op::Eq, field, u128::MAX);
        let empty = self.is_zero(fraction);
        let infinite = self.all([special, empty, integer]);
        let (finite, no_integer) = (self.not(infinite), self.not(integer));
        let (payload, invalid) = (self.and(special, finite), self.and(normal, no_integer));

        let least = self.constant(format.exponent_bits(), 1);
        let field = self.ite(subnormal, least, field);
        let field = self.zero_extend(field, EXPONENT);
        let integer = self.indicator(integer, 1);
        let number = Number {
            negative: self.bit(bits, top),
            exponent: self.plus(field, -format.bias()),
            digits: self.concat(integer, fraction),
        };
        let zero = self.all([subnormal, empty, no_integer]);
        Parts { nan: self.or(payload, invalid), infinite, zero, number }
    }

    /// The same number with the top bit of its digits set, unless it is zero.
    pub(super) fn normalize(&mut self, number: Number) -> Number {
        let (mut digits, width) = (number.digits, self.width(number.digits));
        let mut shift = Vec::new();
        for step in (0..bit_length((width - 1).into())).rev().map(|power| 1 << power) {
            let top = self.extract(digits, width - 1, width - step);
            let (vacant, rest) = (self.is_zero(top), self.resize(digits, width - step));
            let shifted = self.padded(rest, step);
            digits = self.ite(vacant, shifted, digits);
            shift.push(self.indicator(vacant, 1));
        }
        if shift.is_empty() {
            return number;
        }
        let shift = self.join(&shift);
        let shift = self.zero_extend(shift, EXPONENT);
        Number { digits, exponent: self.sub(number.exponent, shift), ..number }
    }

    /// Shifts right by a non-negative exponent, and sets the last bit if a set bit is lost.
    pub(super) fn shift_sticky(&mut self, mut digits: Term, by: Term) -> Term {
        let width = self.width(digits);
        let stages = bit_length(width.into());
        let excess = self.extract(by, EXPONENT - 1, stages);
        let within = self.is_zero(excess);
        for stage in 0..stages {
            let step = (1 << stage).min(width - 2);
            let (kept, lost) =
                (self.extract(digits, width - 1, step + 1), self.extract(digits, step, 0));
            let shifted = self.with_sticky(kept, lost);
            let shifted = if 1 << stage > step {
                self.sticky_alone(digits)
            } else {
                self.zero_extend(shifted, width)
            };
            let wanted = self.bit(by, stage);
            digits = self.ite(wanted, shifted, digits);
        }
        let gone = self.sticky_alone(digits);
        self.ite(within, digits, gone)
    }

    fn sticky_alone(&mut self, digits: Term) -> Term {
        let zeros = self.constant(self.width(digits) - 1, 0);
        self.with_sticky(zeros, digits)
    }

    /// The pattern nearest to `parts`, ties to even. Its number must be normalised.
    pub(super) fn pack(&mut self, format: FloatFormat, parts: Parts) -> Term {
        let (precision, least) = (format.precision(), 1 - format.bias());
        let Number { negative, exponent, digits } = parts.number;
        // Two bits beyond the precision decide the rounding: a half, and whether more follows.
        let digits = match self.width(digits).checked_sub(precision + 2) {
            Some(excess) => {
                let top = self.width(digits) - 1;
                let (kept, rest) =
                    (self.extract(digits, top, excess + 1), self.extract(digits, excess, 0));
                self.with_sticky(kept, rest)
            }
            None => self.padded(digits, precision + 2 - self.width(digits)),
        };
        let (above_least, none) = (self.plus(exponent, -least), self.constant(EXPONENT, 0));
        let (subnormal, deficit) = (self.below(exponent, least), self.neg(above_least));
        let (deficit, above_least) =
            (self.ite(subnormal, deficit, none), self.ite(subnormal, none, above_least));
        let digits = self.shift_sticky(digits, deficit);
        let [sticky, half, odd] = [0, 1, 2].map(|index| self.bit(digits, index));
        let beyond = self.or(sticky, odd);
        let up = self.and(half, beyond);

        // The integer bit, and any carry out of the digits, add to the exponent field.
        let width = EXPONENT + precision - 1;
        let kept = self.extract(digits, precision + 1, 2);
        let terms = [
            self.padded(above_least, precision - 1),
            self.zero_extend(kept, width),
            self.indicator(up, width),
        ];
        let sum = self.build(Op::Add, &terms);
        let field = self.extract(sum, width - 1, precision - 1);
        let fits = self.with_constant(Op::Ult, field, mask(format.exponent_bits()));
        let mut pieces =
            vec![self.resize(field, format.exponent_bits()), self.resize(sum, precision - 1)];
        if format == FloatFormat::X87 {
            let subnormal = self.is_zero(pieces[0]);
            let normal = self.not(subnormal);
            pieces.insert(1, self.indicator(normal, 1));
        }
        let finite = self.join(&pieces);

        let [zero, infinity] =
            [0, format.infinity()].map(|bits| self.constant(format.width() - 1, bits));
        let magnitude = self.ite(fits, finite, infinity);
        let magnitude = self.ite(parts.zero, zero, magnitude);
        let magnitude = self.ite(parts.infinite, infinity, magnitude);
        let sign = self.indicator(negative, 1);
        let (signed, nan) =
            (self.concat(sign, magnitude), self.constant(format.width(), format.nan()));
        self.ite(parts.nan, nan, signed)
    }
}
