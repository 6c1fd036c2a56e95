//! IEEE 754 on bit patterns.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_apfloat::ieee::{Double, Half, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Round};
use tenure_ir::{FloatFormat, FloatOp, Rounding};

use super::Bits;

/// Evaluates `$body` with `$float` as the type of `$format`, or gives `None` for an unknown format.
macro_rules! with_format {
    ($format:expr, $float:ident => $body:expr) => {
        with_format!($format, $float, $body;
            Half Half, Single Single, Double Double, Extended X87DoubleExtended, Quad Quad)
    };
    ($format:expr, $float:ident, $body:expr; $($variant:ident $ty:ty),*) => {
        match $format {
            $(FloatFormat::$variant => {
                type $float = $ty;
                $body
            })*
            _ => None,
        }
    };
}

/// The result of `op`, which has `width` bits, unless the operation is unknown.
pub(crate) fn apply(
    op: FloatOp,
    format: FloatFormat,
    operands: &[Bits],
    width: u32,
) -> Option<Bits> {
    if let FloatOp::Convert(target) = op {
        // Every format fits in a quad, so this rounds only once.
        let bits = operands.first()?.low();
        let quad: Quad = with_format!(format, F => Some(convert(F::from_bits(bits))))?;
        return with_format!(target, F => Some(encode(convert::<Quad, F>(quad))));
    }
    with_format!(format, F => apply_in::<F>(op, operands, width))
}

/// The number as source code would spell it, if `bits` has the width of a float.
pub(crate) fn display(bits: &Bits) -> Option<String> {
    let pattern = bits.low();
    Some(match bits.width() {
        16 => Half::from_bits(pattern).to_string(),
        32 => format!("{:?}", f32::from_bits(pattern as u32)),
        64 => format!("{:?}", f64::from_bits(pattern as u64)),
        80 => X87DoubleExtended::from_bits(pattern).to_string(),
        128 => Quad::from_bits(pattern).to_string(),
        _ => return None,
    })
}

fn apply_in<F: Float>(op: FloatOp, operands: &[Bits], width: u32) -> Option<Bits> {
    let operand = |index: usize| operands.get(index).map(|bits| F::from_bits(bits.low()));
    let condition = |holds: bool| Some(Bits::new(1, holds.into()));
    let (a, b) = (operand(0)?, operand(1));
    let result = match op {
        FloatOp::Add => (a + b?).value,
        FloatOp::Sub => (a - b?).value,
        FloatOp::Mul => (a * b?).value,
        FloatOp::Div => (a / b?).value,
        FloatOp::Rem => a.c_fmod(b?).value,
        FloatOp::FusedMulAdd => a.mul_add(b?, operand(2)?).value,
        FloatOp::Sqrt => square_root(a),
        FloatOp::Round(rounding) => a.round_to_integral(direction(rounding)).value,
        FloatOp::FromSigned => from_integer(&operands[0].signed()),
        FloatOp::FromUnsigned => from_integer(&operands[0].unsigned()),
        FloatOp::Equal => return condition(a == b?),
        FloatOp::Less => return condition(a < b?),
        FloatOp::LessOrEqual => return condition(a <= b?),
        FloatOp::IsNan => return condition(a.is_nan()),
        FloatOp::ToSigned => {
            let limit = BigInt::one() << (width - 1);
            return Some(Bits::wrapping(width, &saturate(a, -limit.clone(), limit - 1)));
        }
        FloatOp::ToUnsigned => {
            let limit = BigInt::one() << width;
            return Some(Bits::wrapping(width, &saturate(a, BigInt::zero(), limit - 1)));
        }
        _ => return None,
    };
    Some(encode(result))
}

fn convert<From: FloatConvert<To>, To: Float>(value: From) -> To {
    value.convert(&mut false).value
}

fn encode<F: Float>(value: F) -> Bits {
    Bits::new(F::BITS as u32, if value.is_nan() { F::NAN } else { value }.to_bits())
}

fn direction(rounding: Rounding) -> Round {
    match rounding {
        Rounding::Down => Round::TowardNegative,
        Rounding::Up => Round::TowardPositive,
        Rounding::TowardZero => Round::TowardZero,
        Rounding::NearestEven => Round::NearestTiesToEven,
        Rounding::NearestAway => Round::NearestTiesToAway,
    }
}

/// The magnitude of a finite, non-zero float as `significand × 2^exponent`.
fn decompose<F: Float>(value: F) -> (BigInt, i32) {
    let exponent = value.ilogb() - (F::PRECISION as i32 - 1);
    (value.abs().scalbn(-exponent).to_u128(128).value.into(), exponent)
}

fn from_integer<F: Float>(value: &BigInt) -> F {
    // Bits that are dropped only matter to rounding as one sticky bit.
    let dropped = value.bits().saturating_sub(128);
    let sticky = value.trailing_zeros().is_some_and(|zeros| zeros < dropped);
    let kept = (value.magnitude() >> dropped).to_u128().unwrap_or_default() | u128::from(sticky);
    let magnitude = F::from_u128(kept).value.scalbn(dropped.min(1 << 20) as i32);
    if value.is_negative() { -magnitude } else { magnitude }
}

fn saturate<F: Float>(value: F, least: BigInt, most: BigInt) -> BigInt {
    if value.is_nan() || value.is_zero() {
        return BigInt::zero();
    }
    if value.is_infinite() {
        return if value.is_negative() { least } else { most };
    }
    let (significand, exponent) = decompose(value);
    let magnitude = if exponent < 0 { significand >> -exponent } else { significand << exponent };
    if value.is_negative() { -magnitude } else { magnitude }.clamp(least, most)
}

fn square_root<F: Float>(value: F) -> F {
    if value.is_zero() || value.is_pos_infinity() {
        return value;
    }
    if value.is_nan() || value.is_negative() {
        return F::NAN;
    }
    // An even exponent, and two more bits of root than fit, the last of them sticky.
    let (significand, exponent) = decompose(value);
    let least_shift = F::PRECISION as i32 + 4;
    let shift = least_shift + (exponent - least_shift).rem_euclid(2);
    let square = significand << shift;
    let root = square.sqrt();
    let sticky = BigInt::from(&root * &root != square);
    from_integer::<F>(&(root | sticky)).scalbn((exponent - shift) / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_and_conversions_match_the_hardware() {
        let mut state = 1u64;
        let random = std::iter::repeat_with(|| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            state
        });
        let edges = [0.0, -0.0, 4.0, -1.5, 255.9, 5e-324, 2147483648.0, f64::INFINITY, f64::NAN];
        for pattern in edges.map(f64::to_bits).into_iter().chain(random.take(500)) {
            let native = f64::from_bits(pattern);
            let run = |op, width| {
                let operand = [Bits::new(64, pattern.into())];
                apply(op, FloatFormat::Double, &operand, width).unwrap().low() as u64
            };
            assert_eq!(run(FloatOp::ToSigned, 32) as i32, native as i32);
            assert_eq!(run(FloatOp::ToUnsigned, 64), native as u64);
            assert_eq!(run(FloatOp::FromSigned, 64), (pattern as i64 as f64).to_bits());
            if native.sqrt().is_nan() {
                assert_eq!(run(FloatOp::Sqrt, 64), 0x7ff8 << 48);
            } else {
                assert_eq!(run(FloatOp::Sqrt, 64), native.sqrt().to_bits());
                let single = run(FloatOp::Convert(FloatFormat::Single), 32);
                assert_eq!(single as u32, (native as f32).to_bits());
            }
        }
    }
}
