//! Bit-vector values of any width, with the operations of SMT-LIB.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

/// The value whose low `width` bits are set, saturating at 128.
pub(crate) fn mask(width: u32) -> u128 {
    if width >= 128 { u128::MAX } else { (1 << width) - 1 }
}

/// Reads the low `width` bits of `value` as a two's complement number.
pub(crate) fn signed(width: u32, value: u128) -> i128 {
    let unused = 128 - width.clamp(1, 128);
    ((value << unused) as i128) >> unused
}

/// The number of bits that `value` needs.
pub(crate) fn bit_length(value: u128) -> u32 {
    128 - value.leading_zeros()
}

/// A bit-vector value. Up to 128 bits it allocates nothing, and beyond that as much as its width.
///
/// A binary operation takes its width from `self`. Long shifts give the results that SMT-LIB
/// defines. For other operators, build a term of constants: it folds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bits {
    width: u32,
    digits: Digits,
}

/// `Large` is used exactly when the value needs more than 128 bits, so equality is structural.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Digits {
    Small(u64, u64),
    Large(Box<BigUint>),
}

impl Bits {
    /// The low `width` bits of `value`.
    pub fn new(width: u32, value: u128) -> Self {
        let value = value & mask(width);
        Self { width, digits: Digits::Small(value as u64, (value >> 64) as u64) }
    }

    /// All bits clear.
    pub fn zero(width: u32) -> Self {
        Self::new(width, 0)
    }

    /// All bits set.
    pub fn ones(width: u32) -> Self {
        Self::zero(width).not()
    }

    /// One bit, set for `true`.
    pub fn from_bool(value: bool) -> Self {
        Self::new(1, value.into())
    }

    /// `value` in two's complement.
    pub fn from_i128(width: u32, value: i128) -> Self {
        Self::new(128, value as u128).sign_extend(width)
    }

    /// The low `width` bits of a little-endian byte string.
    pub fn from_le_bytes(width: u32, bytes: &[u8]) -> Self {
        if bytes.len() > 16 {
            return Self::from_big(width, BigUint::from_bytes_le(bytes));
        }
        let mut padded = [0; 16];
        padded[..bytes.len()].copy_from_slice(bytes);
        Self::new(width, u128::from_le_bytes(padded))
    }

    /// The low `width` bits of a numeral, or `None` if `digits` is not one.
    pub fn from_digits(width: u32, digits: &str, radix: u32) -> Option<Self> {
        let valid = (2..=36).contains(&radix) && digits.chars().all(|digit| digit.is_digit(radix));
        if !valid {
            return None;
        }
        match u128::from_str_radix(digits, radix) {
            Ok(value) => Some(Self::new(width, value)),
            Err(_) => Some(Self::from_big(width, BigUint::parse_bytes(digits.as_bytes(), radix)?)),
        }
    }

    pub(crate) fn from_big(width: u32, mut value: BigUint) -> Self {
        if value.bits() > u64::from(width) {
            value &= (BigUint::one() << width) - 1u8;
        }
        match value.to_u128() {
            Some(small) => Self::new(width, small),
            None => Self { width, digits: Digits::Large(Box::new(value)) },
        }
    }

    pub(crate) fn to_big(&self) -> BigUint {
        match &self.digits {
            Digits::Small(..) => self.low_u128().into(),
            Digits::Large(value) => (**value).clone(),
        }
    }

    /// The number of bits.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The unsigned value, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        matches!(self.digits, Digits::Small(..)).then(|| self.low_u128())
    }

    /// The low 128 bits.
    pub fn low_u128(&self) -> u128 {
        match &self.digits {
            Digits::Small(low, high) => u128::from(*high) << 64 | u128::from(*low),
            Digits::Large(value) => {
                value.iter_u64_digits().take(2).rev().fold(0, |sum, d| sum << 64 | u128::from(d))
            }
        }
    }

    /// The value as little-endian bytes, the last one padded with zeros.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        let mut bytes = match &self.digits {
            Digits::Small(..) => self.low_u128().to_le_bytes().to_vec(),
            Digits::Large(value) => value.to_bytes_le(),
        };
        bytes.resize(self.width.div_ceil(8) as usize, 0);
        bytes
    }

    /// Whether no bit is set.
    pub fn is_zero(&self) -> bool {
        self.digits == Digits::Small(0, 0)
    }

    /// Whether every bit is set.
    pub(crate) fn is_ones(&self) -> bool {
        self.not().is_zero()
    }

    /// The bit at `index`, counted from the least significant.
    pub fn bit(&self, index: u32) -> bool {
        match &self.digits {
            Digits::Small(..) => index < 128 && self.low_u128() >> index & 1 == 1,
            Digits::Large(value) => value.bit(index.into()),
        }
    }

    /// Whether the most significant bit is set.
    pub(crate) fn is_negative(&self) -> bool {
        self.bit(self.width.wrapping_sub(1))
    }

    fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(u128, u128) -> u128,
        large: impl FnOnce(BigUint, BigUint) -> BigUint,
    ) -> Self {
        if self.width <= 128 && other.width <= 128 {
            Self::new(self.width, small(self.low_u128(), other.low_u128()))
        } else {
            Self::from_big(self.width, large(self.to_big(), other.to_big()))
        }
    }

    /// Bitwise complement.
    pub fn not(&self) -> Self {
        self.combine(self, |a, _| !a, |a, _| a ^ ((BigUint::one() << self.width) - 1u8))
    }

    /// Bitwise and.
    pub fn and(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a & b, |a, b| a & b)
    }

    /// Bitwise or.
    pub fn or(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a | b, |a, b| a | b)
    }

    /// Bitwise exclusive or.
    pub fn xor(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a ^ b, |a, b| a ^ b)
    }

    /// Two's complement negation.
    pub fn neg(&self) -> Self {
        self.not().add(&Self::new(self.width, 1))
    }

    /// Wrapping addition.
    pub fn add(&self, other: &Self) -> Self {
        self.combine(other, u128::wrapping_add, |a, b| a + b)
    }

    /// Wrapping subtraction.
    pub(crate) fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    /// Wrapping multiplication.
    pub(crate) fn mul(&self, other: &Self) -> Self {
        self.combine(other, u128::wrapping_mul, |a, b| a * b)
    }

    /// Unsigned division; by zero it gives all ones.
    pub(crate) fn udiv(&self, other: &Self) -> Self {
        if other.is_zero() {
            return Self::ones(self.width);
        }
        self.combine(other, |a, b| a / b, |a, b| a / b)
    }

    /// Unsigned remainder; by zero it gives `self`.
    pub(crate) fn urem(&self, other: &Self) -> Self {
        if other.is_zero() {
            return self.clone();
        }
        self.combine(other, |a, b| a % b, |a, b| a % b)
    }

    fn negated_if(&self, condition: bool) -> Self {
        if condition { self.neg() } else { self.clone() }
    }

    pub(crate) fn magnitude(&self) -> Self {
        self.negated_if(self.is_negative())
    }

    /// Signed division, rounding towards zero.
    pub(crate) fn sdiv(&self, other: &Self) -> Self {
        let quotient = self.magnitude().udiv(&other.magnitude());
        quotient.negated_if(self.is_negative() != other.is_negative())
    }

    /// Signed remainder, with the sign of `self`.
    pub(crate) fn srem(&self, other: &Self) -> Self {
        self.magnitude().urem(&other.magnitude()).negated_if(self.is_negative())
    }

    /// Signed remainder, with the sign of `other`.
    pub(crate) fn smod(&self, other: &Self) -> Self {
        let remainder = self.srem(other);
        let agrees = remainder.is_zero() || self.is_negative() == other.is_negative();
        if agrees { remainder } else { remainder.add(other) }
    }

    /// The value as a shift distance, saturating.
    pub(crate) fn distance(&self) -> u32 {
        self.to_u128().and_then(|value| value.try_into().ok()).unwrap_or(u32::MAX)
    }

    /// Shifts left.
    pub fn shl(&self, by: u32) -> Self {
        if by >= self.width {
            return Self::zero(self.width);
        }
        self.combine(self, |a, _| a << by, |a, _| a << by)
    }

    /// Shifts right, filling with zeros.
    pub fn lshr(&self, by: u32) -> Self {
        if by >= self.width {
            return Self::zero(self.width);
        }
        self.combine(self, |a, _| a >> by, |a, _| a >> by)
    }

    /// Shifts right, filling with the sign.
    pub fn ashr(&self, by: u32) -> Self {
        if self.is_negative() { self.not().lshr(by).not() } else { self.lshr(by) }
    }

    /// Bits `high` down to `low`, inclusive.
    pub fn extract(&self, high: u32, low: u32) -> Self {
        self.lshr(low).zero_extend(high.saturating_sub(low).saturating_add(1))
    }

    /// `self` followed by the less significant `low`.
    pub fn concat(&self, low: &Self) -> Self {
        self.zero_extend(self.width.saturating_add(low.width)).shl(low.width).or(low)
    }

    /// Pads with zeros, or truncates, to `width`.
    pub fn zero_extend(&self, width: u32) -> Self {
        match self.to_u128() {
            Some(value) => Self::new(width, value),
            None => Self::from_big(width, self.to_big()),
        }
    }

    /// Pads with the sign, or truncates, to `width`.
    pub fn sign_extend(&self, width: u32) -> Self {
        if self.is_negative() {
            self.not().zero_extend(width).not()
        } else {
            self.zero_extend(width)
        }
    }

    /// Compares as unsigned numbers.
    pub(crate) fn unsigned_cmp(&self, other: &Self) -> Ordering {
        match (self.to_u128(), other.to_u128()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }

    /// Compares as two's complement numbers of one width.
    pub(crate) fn signed_cmp(&self, other: &Self) -> Ordering {
        other.is_negative().cmp(&self.is_negative()).then_with(|| self.unsigned_cmp(other))
    }
}

/// Prints the unsigned value in decimal.
impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.digits {
            Digits::Large(value) => value.fmt(f),
            Digits::Small(..) => self.low_u128().fmt(f),
        }
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "(_ bv{self} {})", self.width)
    }
}
