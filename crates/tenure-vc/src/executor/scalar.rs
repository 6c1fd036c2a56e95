//! Integer and floating-point operations. A one-bit integer is a Boolean term.

use tenure_ir::{
    BinaryOp, Cast, Comparison, FloatFormat, FloatOp, OverflowOp, Rounding, Type, UnaryOp,
};
use tenure_rewrite::{self as rewrite, Op, Sort, Term};

use super::{Executor, Flow};

impl Executor<'_, '_> {
    /// An integer as a bit-vector.
    pub(super) fn bits(&mut self, value: Term) -> Term {
        if self.terms.sort(value) == Sort::Bool { self.terms.indicator(value, 1) } else { value }
    }

    pub(super) fn value_from_bits(&mut self, bits: Term) -> Term {
        if self.terms.width(bits) == 1 { self.terms.bit(bits, 0) } else { bits }
    }

    pub(super) fn is_zero(&mut self, bits: Term) -> Term {
        self.terms.with_constant(Op::Eq, bits, 0)
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: Term, right: Term) -> Flow<Term> {
        if self.terms.sort(left) == Sort::Bool {
            return Ok(match op {
                BinaryOp::And => self.terms.and(left, right),
                BinaryOp::Or => self.terms.or(left, right),
                BinaryOp::Xor => self.terms.xor(left, right),
                _ => {
                    let (left, right) = (self.bits(left), self.bits(right));
                    let result = self.arithmetic(op, left, right)?;
                    self.value_from_bits(result)
                }
            });
        }
        match self.mask_address(op, left, right) {
            Some(masked) => Ok(masked),
            None => self.arithmetic(op, left, right),
        }
    }

    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Term, right: Term) -> Flow<Term> {
        let op = match op {
            BinaryOp::Add => Op::Add,
            BinaryOp::Sub => Op::Sub,
            BinaryOp::Mul => Op::Mul,
            BinaryOp::UnsignedDiv => Op::UDiv,
            BinaryOp::SignedDiv => Op::SDiv,
            BinaryOp::UnsignedRem => Op::URem,
            BinaryOp::SignedRem => Op::SRem,
            BinaryOp::And => Op::BitAnd,
            BinaryOp::Or => Op::BitOr,
            BinaryOp::Xor => Op::BitXor,
            BinaryOp::ShiftLeft => Op::Shl,
            BinaryOp::LogicalShiftRight => Op::LShr,
            BinaryOp::ArithmeticShiftRight => Op::AShr,
            _ => return Err(self.unsupported("an operator that the encoder does not know")),
        };
        let operands = self.operands_for(op, [left, right]);
        Ok(self.terms.build(op, &operands))
    }

    /// The circuit for a product or a quotient grows with the square of the width, so its operands
    /// are cut to the bits that this path leaves them.
    fn operands_for(&mut self, op: Op, operands: [Term; 2]) -> [Term; 2] {
        let is_symbolic = |term: &Term| self.terms.as_bits(*term).is_none();
        let is_dear = match op {
            Op::Mul | Op::UMulOverflow | Op::SMulOverflow => operands.iter().all(is_symbolic),
            _ => matches!(op, Op::UDiv | Op::SDiv | Op::URem | Op::SRem),
        };
        if !is_dear {
            return operands;
        }
        operands.into_iter().for_each(|operand| self.probe(operand));
        operands.map(|operand| match self.state.facts.range(self.terms, operand) {
            Some(range) => self.state.facts.narrow(self.terms, operand, range),
            None => operand,
        })
    }

    pub(super) fn unary(&mut self, op: UnaryOp, value: Term) -> Flow<Term> {
        let value = self.bits(value);
        let width = self.terms.width(value);
        let count_width = (u32::BITS - width.leading_zeros()).min(width);
        let result = match op {
            UnaryOp::SwapBytes => self.reverse(value, 8),
            UnaryOp::ReverseBits => self.reverse(value, 1),
            UnaryOp::CountOnes => {
                let mut count = self.terms.constant(count_width, 0);
                for index in 0..width {
                    let bit = self.terms.extract(value, index, index);
                    let bit = self.terms.resize(bit, count_width);
                    count = self.terms.add(count, bit);
                }
                count
            }
            UnaryOp::LeadingZeros | UnaryOp::TrailingZeros => {
                let mut count = self.terms.constant(count_width, width.into());
                for zeros in (0..width).rev() {
                    let index = if op == UnaryOp::LeadingZeros { width - 1 - zeros } else { zeros };
                    let (is_set, zeros) = (
                        self.terms.bit(value, index),
                        self.terms.constant(count_width, zeros.into()),
                    );
                    count = self.terms.ite(is_set, zeros, count);
                }
                count
            }
            _ => return Err(self.unsupported("an operator that the encoder does not know")),
        };
        let result = self.terms.resize(result, width);
        Ok(self.value_from_bits(result))
    }

    /// The groups of `group` bits in reverse order.
    fn reverse(&mut self, value: Term, group: u32) -> Term {
        let starts = (0..self.terms.width(value)).step_by(group as usize);
        let parts: Vec<Term> =
            starts.map(|low| self.terms.extract(value, low + group - 1, low)).collect();
        if parts.len() == 1 { value } else { self.terms.build(Op::Concat, &parts) }
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: Term,
        right: Term,
    ) -> Flow<Term> {
        if matches!(self.terms.sort(left), Sort::Pointer(_)) {
            return self.compare_pointers(comparison, left, right);
        }
        // Rust tells `Some(&value)` from `None` by the address.
        if matches!(comparison, Comparison::Equal | Comparison::NotEqual)
            && self.terms.as_u128(right) == Some(0)
            && let Some(is_null) = self.is_null_address(left)
        {
            let is_equal = comparison == Comparison::Equal;
            return Ok(if is_equal { is_null } else { self.terms.not(is_null) });
        }
        let op = match comparison {
            Comparison::Equal => return Ok(self.terms.eq(left, right)),
            Comparison::NotEqual => return Ok(self.terms.ne(left, right)),
            Comparison::UnsignedLess => Op::Ult,
            Comparison::UnsignedLessOrEqual => Op::Ule,
            Comparison::SignedLess => Op::Slt,
            Comparison::SignedLessOrEqual => Op::Sle,
        };
        let mut operands = [self.bits(left), self.bits(right)];
        if matches!(op, Op::Ult | Op::Ule) {
            operands = self.without_common_base(operands);
        }
        Ok(self.terms.build(op, &operands))
    }

    pub(super) fn overflows(&mut self, op: OverflowOp, left: Term, right: Term) -> Term {
        let op = match op {
            OverflowOp::SignedAdd => Op::SAddOverflow,
            OverflowOp::SignedSub => Op::SSubOverflow,
            OverflowOp::SignedMul => Op::SMulOverflow,
            OverflowOp::UnsignedAdd => Op::UAddOverflow,
            OverflowOp::UnsignedSub => Op::USubOverflow,
            OverflowOp::UnsignedMul => Op::UMulOverflow,
        };
        let mut operands = [self.bits(left), self.bits(right)];
        if op == Op::USubOverflow {
            operands = self.without_common_base(operands);
        }
        let operands = self.operands_for(op, operands);
        self.terms.build(op, &operands)
    }

    pub(super) fn resize(&mut self, cast: Cast, value: Term, to: Type) -> Flow<Term> {
        let bits = self.bits(value);
        let result = match (cast, to) {
            (Cast::SignExtend, Type::Int(width)) => self.terms.sign_extend(bits, width),
            (Cast::ZeroExtend | Cast::Truncate, Type::Int(width)) => self.terms.resize(bits, width),
            _ => return Err(self.unsupported("a cast that the encoder does not know")),
        };
        Ok(self.value_from_bits(result))
    }

    pub(super) fn float(
        &mut self,
        op: FloatOp,
        format: FloatFormat,
        operands: &[Term],
        to: Type,
    ) -> Flow<Term> {
        let Some((op, format)) = float_operator(op, to).zip(float_format(format)) else {
            return Err(
                self.unsupported("a floating-point operation that the encoder does not know")
            );
        };
        let operands: super::Values = operands.iter().map(|&operand| self.bits(operand)).collect();
        let result = self.terms.build(Op::Float(op, format), &operands);
        Ok(if self.terms.sort(result) == Sort::Bool {
            result
        } else {
            self.value_from_bits(result)
        })
    }
}

fn float_format(format: FloatFormat) -> Option<rewrite::FloatFormat> {
    rewrite::FloatFormat::of_width(format.width())
}

fn float_operator(op: FloatOp, to: Type) -> Option<rewrite::FloatOp> {
    use rewrite::FloatOp as Rewritten;
    let Type::Int(width) = to else { return None };
    Some(match op {
        FloatOp::Add => Rewritten::Add,
        FloatOp::Sub => Rewritten::Sub,
        FloatOp::Mul => Rewritten::Mul,
        FloatOp::Div => Rewritten::Div,
        FloatOp::Rem => Rewritten::Rem,
        FloatOp::FusedMulAdd => Rewritten::Fma,
        FloatOp::Sqrt => Rewritten::Sqrt,
        FloatOp::Round(rounding) => Rewritten::Round(match rounding {
            Rounding::Down => rewrite::Rounding::Floor,
            Rounding::Up => rewrite::Rounding::Ceil,
            Rounding::TowardZero => rewrite::Rounding::Trunc,
            Rounding::NearestEven => rewrite::Rounding::NearestEven,
            Rounding::NearestAway => rewrite::Rounding::NearestAway,
        }),
        FloatOp::Equal => Rewritten::Eq,
        FloatOp::Less => Rewritten::Lt,
        FloatOp::LessOrEqual => Rewritten::Le,
        FloatOp::IsNan => Rewritten::IsNan,
        FloatOp::FromSigned => Rewritten::FromSigned,
        FloatOp::FromUnsigned => Rewritten::FromUnsigned,
        FloatOp::ToSigned => Rewritten::ToSigned(width),
        FloatOp::ToUnsigned => Rewritten::ToUnsigned(width),
        FloatOp::Convert(format) => Rewritten::Convert(float_format(format)?),
        _ => return None,
    })
}
