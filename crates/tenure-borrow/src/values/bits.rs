//! Bit-vectors of any width, with SMT-LIB's operators.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{One, Signed, ToPrimitive, Zero};
use tenure_ir::{BinaryOp, Comparison, OverflowOp, UnaryOp};

/// A bit-vector. It prints as an unsigned number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    width: u32,
    digits: Digits,
}

/// The width alone decides the form, so equal numbers are equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Digits {
    Narrow(u64),
    Wide(Box<BigUint>),
}

impl Bits {
    /// `value`, cut or zero-extended to `width` bits.
    pub fn new(width: u32, value: u128) -> Self {
        if width <= 64 {
            let mask = ((1u128 << width) - 1) as u64;
            Self { width, digits: Digits::Narrow(value as u64 & mask) }
        } else {
            Self::wrapping(width, &value.into())
        }
    }

    /// Little-endian bytes, cut or zero-extended to `width` bits.
    pub fn from_bytes(width: u32, bytes: &[u8]) -> Self {
        if bytes.len() <= 16 {
            Self::new(width, bytes.iter().rfold(0, |high, &byte| high << 8 | u128::from(byte)))
        } else {
            Self::wrapping(width, &BigInt::from_bytes_le(Sign::Plus, bytes))
        }
    }

    /// The number of bits.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The lowest 128 bits.
    pub fn low(&self) -> u128 {
        match &self.digits {
            Digits::Narrow(value) => (*value).into(),
            Digits::Wide(value) => {
                let digits = value.iter_u64_digits().zip([0, 64]);
                digits.map(|(digit, shift)| u128::from(digit) << shift).sum()
            }
        }
    }

    /// As many little-endian bytes as hold the width.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = match &self.digits {
            Digits::Narrow(value) => value.to_le_bytes().to_vec(),
            Digits::Wide(value) => value.to_bytes_le(),
        };
        bytes.resize(self.width.div_ceil(8) as usize, 0);
        bytes
    }

    /// `value` modulo 2^`width`.
    pub(crate) fn wrapping(width: u32, value: &BigInt) -> Self {
        let (_, value) = (value & ((BigInt::one() << width) - 1u8)).into_parts();
        let digits = match value.to_u64() {
            Some(narrow) if width <= 64 => Digits::Narrow(narrow),
            _ => Digits::Wide(Box::new(value)),
        };
        Self { width, digits }
    }

    pub(crate) fn unsigned(&self) -> BigInt {
        match &self.digits {
            Digits::Narrow(value) => (*value).into(),
            Digits::Wide(value) => BigUint::clone(value).into(),
        }
    }

    pub(crate) fn signed(&self) -> BigInt {
        let value = self.unsigned();
        if value.bits() == u64::from(self.width) {
            value - (BigInt::one() << self.width)
        } else {
            value
        }
    }

    /// The unsigned and the signed reading, where machine arithmetic can hold their results.
    fn narrow(&self) -> Option<(u128, i128)> {
        let Digits::Narrow(value) = self.digits else { return None };
        let spare = 128 - self.width.max(1);
        Some((value.into(), i128::from(value) << spare >> spare))
    }

    pub(crate) fn zero_extend(&self, width: u32) -> Self {
        match self.narrow() {
            Some((unsigned, _)) => Self::new(width, unsigned),
            None => Self::wrapping(width, &self.unsigned()),
        }
    }

    pub(crate) fn sign_extend(&self, width: u32) -> Self {
        match self.narrow() {
            Some((_, signed)) if width <= 128 => Self::new(width, signed as u128),
            _ => Self::wrapping(width, &self.signed()),
        }
    }

    /// The result of `op`, unless the operator is unknown.
    pub(crate) fn binary(&self, op: BinaryOp, right: &Self) -> Option<Self> {
        self.narrow_binary(op, right).or_else(|| self.exact_binary(op, right))
    }

    /// The definition of each operator.
    fn exact_binary(&self, op: BinaryOp, right: &Self) -> Option<Self> {
        let (a, b) = (self.unsigned(), right.unsigned());
        let count = b.to_u32().map_or(self.width, |count| count.min(self.width));
        let result = match op {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a - b,
            BinaryOp::Mul => a * b,
            BinaryOp::SignedDiv if b.is_zero() && self.signed().is_negative() => BigInt::one(),
            BinaryOp::UnsignedDiv | BinaryOp::SignedDiv if b.is_zero() => -BigInt::one(),
            BinaryOp::UnsignedRem | BinaryOp::SignedRem if b.is_zero() => a,
            BinaryOp::UnsignedDiv => a / b,
            BinaryOp::SignedDiv => self.signed() / right.signed(),
            BinaryOp::UnsignedRem => a % b,
            BinaryOp::SignedRem => self.signed() % right.signed(),
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
            BinaryOp::ShiftLeft => a << count,
            BinaryOp::LogicalShiftRight => a >> count,
            BinaryOp::ArithmeticShiftRight => self.signed() >> count,
            _ => return None,
        };
        Some(Self::wrapping(self.width, &result))
    }

    /// A short cut for the common cases.
    fn narrow_binary(&self, op: BinaryOp, right: &Self) -> Option<Self> {
        let ((a, signed_a), (b, signed_b)) = (self.narrow()?, right.narrow()?);
        let count = b.min(64);
        let result = match op {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a * b,
            BinaryOp::UnsignedDiv => a.checked_div(b)?,
            BinaryOp::SignedDiv => signed_a.checked_div(signed_b)? as u128,
            BinaryOp::UnsignedRem => a.checked_rem(b)?,
            BinaryOp::SignedRem => signed_a.checked_rem(signed_b)? as u128,
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
            BinaryOp::ShiftLeft => a << count,
            BinaryOp::LogicalShiftRight => a >> count,
            BinaryOp::ArithmeticShiftRight => (signed_a >> count) as u128,
            _ => return None,
        };
        Some(Self::new(self.width, result))
    }

    /// The result of `op`, unless the operator is unknown.
    pub(crate) fn unary(&self, op: UnaryOp) -> Option<Self> {
        let (value, width) = (self.unsigned(), u64::from(self.width));
        let result = match op {
            UnaryOp::CountOnes => value.magnitude().count_ones().into(),
            UnaryOp::LeadingZeros => (width - value.bits()).into(),
            UnaryOp::TrailingZeros => value.trailing_zeros().unwrap_or(width).into(),
            UnaryOp::SwapBytes => BigInt::from_bytes_be(Sign::Plus, &self.to_bytes()),
            UnaryOp::ReverseBits => {
                let bytes: Vec<u8> = self.to_bytes().into_iter().map(u8::reverse_bits).collect();
                BigInt::from_bytes_be(Sign::Plus, &bytes) >> (width.next_multiple_of(8) - width)
            }
            _ => return None,
        };
        Some(Self::wrapping(self.width, &result))
    }

    pub(crate) fn compare(&self, comparison: Comparison, right: &Self) -> bool {
        let signed = matches!(comparison, Comparison::SignedLess | Comparison::SignedLessOrEqual);
        let ordering = match self.narrow().zip(right.narrow()) {
            Some(((_, a), (_, b))) if signed => a.cmp(&b),
            Some(((a, _), (b, _))) => a.cmp(&b),
            None if signed => self.signed().cmp(&right.signed()),
            None => self.unsigned().cmp(&right.unsigned()),
        };
        Self::satisfies(ordering, comparison)
    }

    pub(crate) fn satisfies(ordering: Ordering, comparison: Comparison) -> bool {
        match comparison {
            Comparison::Equal => ordering.is_eq(),
            Comparison::NotEqual => ordering.is_ne(),
            Comparison::UnsignedLess | Comparison::SignedLess => ordering.is_lt(),
            Comparison::UnsignedLessOrEqual | Comparison::SignedLessOrEqual => ordering.is_le(),
        }
    }

    pub(crate) fn overflows(&self, op: OverflowOp, right: &Self) -> bool {
        let read = if op.is_signed() { Self::signed } else { Self::unsigned };
        let exact = match op.operator() {
            BinaryOp::Add => read(self) + read(right),
            BinaryOp::Sub => read(self) - read(right),
            _ => read(self) * read(right),
        };
        read(&Self::wrapping(self.width, &exact)) != exact
    }
}

impl From<u128> for Bits {
    fn from(value: u128) -> Self {
        Self::new(128, value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_cut_agrees_with_the_definition() {
        use BinaryOp::*;
        let arithmetic = [Add, Sub, Mul, UnsignedDiv, SignedDiv, UnsignedRem, SignedRem];
        let bitwise = [And, Or, Xor, ShiftLeft, LogicalShiftRight, ArithmeticShiftRight];
        for width in [1, 7, 32, 64] {
            let top = 1u128 << (width - 1);
            let samples = [0, 1, 5, 63, 64, top - 1, top, top + 1, u128::MAX];
            for (a, b) in samples.iter().flat_map(|a| samples.map(|b| (*a, b))) {
                let (a, b) = (Bits::new(width, a), Bits::new(width, b));
                for op in arithmetic.into_iter().chain(bitwise) {
                    assert_eq!(a.binary(op, &b), a.exact_binary(op, &b), "{op:?} {a:?} {b:?}");
                }
            }
        }
    }

    #[test]
    fn wide_numbers_match_native_ones() {
        let (a, b) = (0x8123_4567_89ab_cdef_0000_0000_0000_0f00_u128, 0xffff_ffff_ffff_ffff_fff1);
        let unary = |op| Bits::from(a).unary(op).unwrap().low();
        assert_eq!(unary(UnaryOp::SwapBytes), a.swap_bytes());
        assert_eq!(unary(UnaryOp::ReverseBits), a.reverse_bits());
        assert_eq!(unary(UnaryOp::TrailingZeros), 8);
        let binary = |op| Bits::from(a).binary(op, &b.into()).unwrap().low();
        assert_eq!(binary(BinaryOp::Mul), a.wrapping_mul(b));
        assert_eq!(binary(BinaryOp::SignedRem), (a as i128 % b as i128) as u128);
        assert_eq!(Bits::new(5, 0b00110).unary(UnaryOp::ReverseBits), Some(Bits::new(5, 0b01100)));
    }
}
