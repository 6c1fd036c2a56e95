//! Division and shifts.

use super::Rule;
use crate::{Bits, Op, Term, Terms};

impl Terms {
    pub(super) fn simplify_division(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let (width, x, y) = (self.width(a), self.range(a), self.range(b));
        let is_quotient = matches!(op, Op::UDiv | Op::SDiv);
        let is_signed = !matches!(op, Op::UDiv | Op::URem);
        if is_signed && x.is_non_negative() && y.is_non_negative() {
            let unsigned = if is_quotient { Op::UDiv } else { Op::URem };
            return self.becomes(Rule::DivideByRange, unsigned, &[a, b]);
        }
        if op == Op::URem && width <= 128 && x.umax() < y.umin() {
            return self.fired(Rule::DivideByRange, a);
        }
        let divisor = self.as_bits(b).filter(|divisor| !is_signed || !divisor.is_negative())?;
        let zeros = divisor.to_u128().filter(|d| d.is_power_of_two())?.trailing_zeros();
        // A signed division rounds towards zero, which a shift does only when it is exact.
        if is_signed && x.trailing_zeros() < zeros {
            return None;
        }
        let result = match (is_quotient, is_signed) {
            (true, true) => self.with_constant(Op::AShr, a, zeros.into()),
            (true, false) => self.with_constant(Op::LShr, a, zeros.into()),
            (false, _) => self.with_constant(Op::BitAnd, a, (1 << zeros) - 1),
        };
        self.fired(Rule::DivideByConstant, result)
    }

    pub(super) fn simplify_shift(&mut self, op: Op, a: Term, by: Term) -> Option<Term> {
        let (width, by) = (self.width(a), self.as_bits(by)?.distance());
        let result = match op {
            _ if by == 0 => a,
            Op::AShr => {
                let kept = self.extract(a, width - 1, by.min(width - 1));
                self.sign_extend(kept, width)
            }
            _ if by >= width => self.constant(width, 0),
            Op::LShr => {
                let kept = self.extract(a, width - 1, by);
                self.zero_extend(kept, width)
            }
            _ if width <= 128 => self.with_constant(Op::Mul, a, 1 << by),
            _ => {
                let (kept, zeros) = (self.resize(a, width - by), self.bits(Bits::zero(by)));
                self.concat(kept, zeros)
            }
        };
        self.fired(Rule::ShiftByConstant, result)
    }
}
