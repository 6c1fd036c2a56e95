//! Floating-point operations on known values.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_apfloat::ieee::{Double, Half, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, Round};

use super::{FloatFormat, FloatOp, Rounding};
use crate::Bits;
use crate::bits::mask;

pub(crate) fn compute(op: FloatOp, format: FloatFormat, args: &[&Bits]) -> Bits {
    match format {
        FloatFormat::Half => compute_in::<Half>(op, format, args),
        FloatFormat::Single => compute_in::<Single>(op, format, args),
        FloatFormat::Double => compute_in::<Double>(op, format, args),
        FloatFormat::X87 => compute_in::<X87DoubleExtended>(op, format, args),
        FloatFormat::Quad => compute_in::<Quad>(op, format, args),
    }
}

fn compute_in<F: Float>(op: FloatOp, format: FloatFormat, args: &[&Bits]) -> Bits {
    let arg = |index: usize| F::from_bits(canonical(format, args[index].low_u128()));
    let pattern = |bits| Bits::new(format.width(), bits);
    let result = match op {
        FloatOp::Add => (arg(0) + arg(1)).value,
        FloatOp::Sub => (arg(0) - arg(1)).value,
        FloatOp::Mul => (arg(0) * arg(1)).value,
        FloatOp::Div => (arg(0) / arg(1)).value,
        FloatOp::Rem => arg(0).c_fmod(arg(1)).value,
        FloatOp::Fma => arg(0).mul_add(arg(1), arg(2)).value,
        FloatOp::Round(rounding) => arg(0).round_to_integral(mode(rounding)).value,
        FloatOp::Lt => return Bits::from_bool(arg(0) < arg(1)),
        FloatOp::Le => return Bits::from_bool(arg(0) <= arg(1)),
        FloatOp::Eq => return Bits::from_bool(arg(0) == arg(1)),
        FloatOp::IsNan => return Bits::from_bool(arg(0).is_nan()),
        FloatOp::Sqrt => match arg(0) {
            x if x.is_zero() || x.is_pos_infinity() => x,
            x if x.is_nan() || x.is_negative() => F::NAN,
            x => return pattern(Exact::of(format, x.to_bits()).square_root(format).round(format)),
        },
        FloatOp::FromSigned | FloatOp::FromUnsigned => {
            let negative = op == FloatOp::FromSigned && args[0].is_negative();
            let digits = if negative { args[0].neg() } else { args[0].clone() }.to_big();
            return pattern(Exact { negative, digits, exponent: 0 }.round(format));
        }
        FloatOp::ToSigned(width) | FloatOp::ToUnsigned(width) => {
            return to_integer(arg(0), format, width, matches!(op, FloatOp::ToSigned(_)));
        }
        FloatOp::Convert(target) => {
            let bits = match arg(0) {
                x if x.is_nan() => target.nan(),
                x if x.is_infinite() => sign_bit(target, x.is_negative()) | target.infinity(),
                x => Exact::of(format, x.to_bits()).round(target),
            };
            return Bits::new(target.width(), bits);
        }
    };
    pattern(if result.is_nan() { format.nan() } else { result.to_bits() })
}

fn mode(rounding: Rounding) -> Round {
    match rounding {
        Rounding::Floor => Round::TowardNegative,
        Rounding::Ceil => Round::TowardPositive,
        Rounding::Trunc => Round::TowardZero,
        Rounding::NearestEven => Round::NearestTiesToEven,
        Rounding::NearestAway => Round::NearestTiesToAway,
    }
}

/// Replaces the x87's redundant and invalid encodings by ordinary ones.
fn canonical(format: FloatFormat, bits: u128) -> u128 {
    if format != FloatFormat::X87 {
        return bits;
    }
    match (bits >> 64 & 0x7fff, bits >> 63 & 1) {
        (0, 1) => bits | 1 << 64,
        (1.., 0) => format.nan(),
        _ => bits,
    }
}

fn sign_bit(format: FloatFormat, negative: bool) -> u128 {
    u128::from(negative) << (format.width() - 1)
}

fn to_integer<F: Float>(x: F, format: FloatFormat, width: u32, signed: bool) -> Bits {
    if x.is_nan() || (x.is_negative() && !signed) {
        return Bits::zero(width);
    }
    let Exact { negative, digits, exponent } = Exact::of(format, x.to_bits());
    let whole = if exponent < 0 { digits >> -exponent } else { digits << exponent };
    if x.is_infinite() || whole.bits() > u64::from(width - u32::from(signed)) {
        let greatest = Bits::ones(width).lshr(signed.into());
        return if negative { greatest.not() } else { greatest };
    }
    let magnitude = Bits::from_big(width, whole);
    if negative { magnitude.neg() } else { magnitude }
}

/// The number `digits * 2^exponent`, with a sign.
struct Exact {
    negative: bool,
    digits: BigUint,
    exponent: i64,
}

impl Exact {
    fn of(format: FloatFormat, bits: u128) -> Self {
        let field = (bits >> format.stored_bits() & mask(format.exponent_bits())) as i64;
        let integer_bit = u128::from(field != 0) << (format.precision() - 1);
        Self {
            negative: bits & sign_bit(format, true) != 0,
            digits: (bits & mask(format.stored_bits()) | integer_bit).into(),
            exponent: field.max(1) - i64::from(format.bias()) - i64::from(format.precision() - 1),
        }
    }

    /// The root, with enough digits to round it and a last one that is set if it is inexact.
    fn square_root(self, format: FloatFormat) -> Self {
        let scale = 2 * i64::from(format.precision() + 2) + (self.exponent & 1);
        let square = self.digits << scale;
        let root = square.sqrt();
        let inexact = u8::from(&root * &root != square);
        let exponent = (self.exponent - scale) / 2 - 1;
        Self { negative: false, digits: (root << 1u8) + inexact, exponent }
    }

    fn round(self, format: FloatFormat) -> u128 {
        let sign = sign_bit(format, self.negative);
        if self.digits.is_zero() {
            return sign;
        }
        let (precision, bias) = (i64::from(format.precision()), i64::from(format.bias()));
        let mut leading = (self.digits.bits() as i64 - 1 + self.exponent).max(1 - bias);
        let dropped = leading - (precision - 1) - self.exponent;
        let kept = if dropped > 0 { &self.digits >> dropped } else { &self.digits << -dropped };
        let mut kept = kept.to_u128().unwrap_or(0);
        if dropped > 0 && self.digits.bit(dropped as u64 - 1) {
            let tie = self.digits.trailing_zeros() == Some(dropped as u64 - 1);
            kept += u128::from(!tie || kept & 1 == 1);
        }
        if kept >> precision != 0 {
            (kept, leading) = (kept >> 1, leading + 1);
        }
        if leading > bias {
            return sign | format.infinity();
        }
        let field = if kept >> (precision - 1) == 0 { 0 } else { (leading + bias) as u128 };
        sign | field << format.stored_bits() | kept & mask(format.stored_bits())
    }
}
