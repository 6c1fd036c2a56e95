//! IEEE 754 operations on bit patterns.

mod circuit;
mod concrete;
mod parts;

pub(crate) use concrete::compute;

use crate::Sort;

/// A binary floating-point format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FloatFormat {
    /// 16 bits.
    Half,
    /// 32 bits.
    Single,
    /// 64 bits.
    Double,
    /// The 80 bits of the x87, with an explicit integer bit. A pattern with a non-zero exponent
    /// and that bit clear is a NaN.
    X87,
    /// 128 bits.
    Quad,
}

impl FloatFormat {
    /// The format whose patterns have `width` bits.
    pub fn of_width(width: u32) -> Option<Self> {
        let all = [Self::Half, Self::Single, Self::Double, Self::X87, Self::Quad];
        all.into_iter().find(|format| format.width() == width)
    }

    /// The width of a bit pattern.
    pub fn width(self) -> u32 {
        1 + self.exponent_bits() + self.stored_bits()
    }

    /// The positive quiet NaN that every operation gives in place of any other.
    pub fn nan(self) -> u128 {
        self.infinity() | 1 << (self.precision() - 2)
    }

    pub(crate) fn infinity(self) -> u128 {
        let integer_bit = u128::from(self == Self::X87) << 63;
        crate::bits::mask(self.exponent_bits()) << self.stored_bits() | integer_bit
    }

    pub(crate) fn exponent_bits(self) -> u32 {
        match self {
            Self::Half => 5,
            Self::Single => 8,
            Self::Double => 11,
            Self::X87 | Self::Quad => 15,
        }
    }

    /// The bits of the significand, the integer bit included.
    pub(crate) fn precision(self) -> u32 {
        match self {
            Self::Half => 11,
            Self::Single => 24,
            Self::Double => 53,
            Self::X87 => 64,
            Self::Quad => 113,
        }
    }

    /// The bits of the significand that a pattern holds.
    pub(crate) fn stored_bits(self) -> u32 {
        self.precision() - u32::from(self != Self::X87)
    }

    pub(crate) fn bias(self) -> i32 {
        (1 << (self.exponent_bits() - 1)) - 1
    }
}

/// How [`FloatOp::Round`] picks an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Towards negative infinity.
    Floor,
    /// Towards positive infinity.
    Ceil,
    /// Towards zero.
    Trunc,
    /// To the nearest, ties to even.
    NearestEven,
    /// To the nearest, ties away from zero.
    NearestAway,
}

/// A floating-point operation. Results round to the nearest, ties to even, and a NaN result is
/// [`FloatFormat::nan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FloatOp {
    /// Sum.
    Add,
    /// Difference.
    Sub,
    /// Product.
    Mul,
    /// Quotient.
    Div,
    /// The remainder of C's `fmod`, with the sign of the dividend.
    Rem,
    /// `a * b + c`, rounded once.
    Fma,
    /// Square root.
    Sqrt,
    /// Rounds to an integral value of the same format.
    Round(Rounding),
    /// Less than; false for a NaN.
    Lt,
    /// At most; false for a NaN.
    Le,
    /// Numeric equality; false for a NaN, and true for zeros of either sign.
    Eq,
    /// Whether the argument is a NaN.
    IsNan,
    /// From a signed integer of any width.
    FromSigned,
    /// From an unsigned integer of any width.
    FromUnsigned,
    /// To a signed integer of this width, truncating and saturating; a NaN gives 0.
    ToSigned(u32),
    /// To an unsigned integer of this width, truncating and saturating; a NaN gives 0.
    ToUnsigned(u32),
    /// To this format.
    Convert(FloatFormat),
}

impl FloatOp {
    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Fma => 3,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Rem => 2,
            Self::Lt | Self::Le | Self::Eq => 2,
            _ => 1,
        }
    }

    pub(crate) fn result_sort(self, format: FloatFormat) -> Sort {
        match self {
            Self::Lt | Self::Le | Self::Eq | Self::IsNan => Sort::Bool,
            Self::ToSigned(width) | Self::ToUnsigned(width) => Sort::BitVec(width),
            Self::Convert(target) => Sort::BitVec(target.width()),
            _ => Sort::BitVec(format.width()),
        }
    }
}
