//! Floating-point values against the machine's, and circuits against the values.

use tenure_rewrite::FloatFormat::{Double, Half, Quad, Single, X87};
use tenure_rewrite::FloatOp::*;
use tenure_rewrite::Rounding::*;
use tenure_rewrite::{Bits, FloatFormat, FloatOp, Model, Op, Sort, Terms};

use crate::random::{Random, for_seeds};

/// A pattern that is often special, subnormal, near one, or near `near`.
fn pattern(random: &mut Random, format: FloatFormat, near: Option<&Bits>) -> Bits {
    let exponent_bits = match format {
        Half => 5,
        Single => 8,
        Double => 11,
        _ => 15,
    };
    let stored = format.width() - 1 - exponent_bits;
    let offset = Bits::from_i128(
        exponent_bits,
        i128::from(random.below(2 * stored)) - i128::from(stored / 2),
    );
    let exponent = match (random.below(4), near) {
        (0, _) => random.bits(exponent_bits),
        (1 | 2, Some(near)) => {
            near.extract(format.width() - 2, stored).add(&offset.ashr(random.below(8)))
        }
        _ => Bits::ones(exponent_bits).lshr(random.pick(&[1, 1, 1, 2, 15])).add(&offset),
    };
    let mut digits = random.bits(stored).shl(random.below(2) * random.below(stored + 1));
    if format == X87 && !exponent.is_zero() && random.below(10) > 0 {
        digits = digits.or(&Bits::new(64, 1 << 63));
    }
    random.uniform(1).concat(&exponent).concat(&digits)
}

#[test]
fn circuits_compute_what_constants_fold_to() {
    let mut operations =
        vec![Add, Sub, Mul, Div, Rem, Fma, Sqrt, Lt, Le, Eq, IsNan, FromSigned, FromUnsigned];
    operations.extend([Floor, Ceil, Trunc, NearestEven, NearestAway].map(Round));
    operations
        .extend([1, 8, 64, 130].into_iter().flat_map(|width| [ToSigned(width), ToUnsigned(width)]));
    operations.extend([Half, Single, Double, X87, Quad].map(Convert));
    for_seeds(1, |mut random| {
        for format in [Half, Single, Double, X87, Quad] {
            for &op in &operations {
                compare_circuit(&mut random, op, format);
            }
        }
    });
}

fn compare_circuit(random: &mut Random, op: FloatOp, format: FloatFormat) {
    let from_integer = matches!(op, FromSigned | FromUnsigned);
    let width =
        if from_integer { random.pick(&[1, 2, 8, 32, 64, 128, 200]) } else { format.width() };
    let mut terms = Terms::new();
    let args: Vec<_> = (0..op.arity()).map(|_| terms.fresh("x", Sort::BitVec(width))).collect();
    let term = terms.build(Op::Float(op, format), &args);
    let circuit = terms.lowered(term).unwrap();
    assert_eq!(terms.error(), None, "{op:?} {format:?}");
    for _ in 0..4000 / format.width() {
        let (mut model, mut values) = (Model::new(), Vec::new());
        for &arg in &args {
            let value = if from_integer {
                random.bits(width)
            } else {
                pattern(random, format, values.first())
            };
            model.assign(arg, value.clone());
            values.push(value);
        }
        let [actual, expected] =
            [circuit, term].map(|term| terms.evaluate(term, &mut model).low_u128());
        let values: Vec<_> = values.iter().map(Bits::low_u128).collect();
        assert!(actual == expected, "{op:?} {format:?} {values:x?}: {actual:x}, not {expected:x}");
    }
}

#[test]
fn doubles_fold_as_the_machine_computes() {
    for_seeds(3000, |mut random| {
        let first = pattern(&mut random, Double, None);
        let patterns = [
            first.clone(),
            pattern(&mut random, Double, Some(&first)),
            pattern(&mut random, Double, None),
        ];
        let [a, b, c] = patterns.each_ref().map(|bits| f64::from_bits(bits.low_u128() as u64));
        let double = |x: f64| if x.is_nan() { Double.nan() } else { x.to_bits().into() };
        let expectations = [
            (Add, double(a + b)),
            (Sub, double(a - b)),
            (Mul, double(a * b)),
            (Div, double(a / b)),
            (Rem, double(a % b)),
            (Fma, double(a.mul_add(b, c))),
            (Sqrt, double(a.sqrt())),
            (Round(Floor), double(a.floor())),
            (Round(Ceil), double(a.ceil())),
            (Round(Trunc), double(a.trunc())),
            (Round(NearestEven), double(a.round_ties_even())),
            (Round(NearestAway), double(a.round())),
            (Lt, (a < b).into()),
            (Le, (a <= b).into()),
            (Eq, (a == b).into()),
            (FromSigned, double(a.to_bits() as i64 as f64)),
            (FromUnsigned, double(a.to_bits() as f64)),
            (ToSigned(32), (a as i32 as u32).into()),
            (ToUnsigned(64), (a as u64).into()),
            (Convert(Single), if a.is_nan() { Single.nan() } else { (a as f32).to_bits().into() }),
        ];
        let mut terms = Terms::new();
        let args = patterns.map(|bits| terms.bits(bits));
        for (op, expected) in expectations {
            let result = terms.build(Op::Float(op, Double), &args[..op.arity()]);
            assert_eq!(terms.as_u128(result), Some(expected), "{op:?} of {a:e}, {b:e}, {c:e}");
        }
    });
}
