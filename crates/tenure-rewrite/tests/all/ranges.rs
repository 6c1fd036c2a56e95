//! Ranges against the sets that they stand for.

use tenure_rewrite::{Bits, Model, Op, Range, Sort, Terms};

use crate::random::{Random, for_seeds};

fn any_range(random: &mut Random, width: u32) -> Range {
    let (start, stride) = (random.bits(width).low_u128(), random.bits(width).low_u128());
    let stride = if random.below(2) == 0 { 1 } else { stride };
    Range::strided(width, start, stride.saturating_mul(random.below(12).into()), stride)
}

/// Some members: all of them, if there are few.
fn sample(range: &Range) -> Vec<u128> {
    range.members().take(32).chain([range.umin(), range.umax()]).collect()
}

#[test]
fn bounds_joins_and_meets_agree_with_the_members() {
    for_seeds(20_000, |mut random| {
        let width = 1 + random.below(5);
        let (a, b) = (any_range(&mut random, width), any_range(&mut random, width));
        let signed = |value| Bits::new(width, value).sign_extend(128).low_u128() as i128;
        assert_eq!((a.members().min(), a.members().max()), (Some(a.umin()), Some(a.umax())));
        assert_eq!(a.members().map(signed).min(), Some(a.smin()));
        assert_eq!(a.members().map(signed).max(), Some(a.smax()));
        let removed = random.bits(width).low_u128();
        for value in 0..1 << width {
            let (in_a, in_b) = (a.contains(value), b.contains(value));
            let holds = |range: Option<Range>| range.is_some_and(|range| range.contains(value));
            assert_eq!(in_a, a.members().any(|member| member == value));
            assert!(!(in_a || in_b) || a.join(&b).contains(value), "{a:?} join {b:?}");
            assert!(!(in_a && in_b) || holds(a.meet(&b)), "{a:?} meet {b:?}");
            assert!(
                !in_a || value == removed || holds(a.without(removed)),
                "{a:?} without {removed}"
            );
        }
    });
}

#[test]
fn each_operator_stays_in_its_range() {
    use Op::*;
    for_seeds(8000, |mut random| {
        let width = random.pick(&[1, 2, 3, 4, 5, 8, 64, 127, 128]);
        let (low, wider) = (random.below(width), width + random.below(9));
        let high = low + random.below(width - low);
        let unary = [Neg, BitNot, Extract { high, low }, ZeroExtend(wider), SignExtend(wider)];
        let binary = [
            Add,
            Sub,
            Mul,
            UDiv,
            URem,
            SDiv,
            SRem,
            SMod,
            BitAnd,
            BitOr,
            BitXor,
            Shl,
            LShr,
            AShr,
            Concat,
            Eq,
            Ult,
            Ule,
            Slt,
            Sle,
            UAddOverflow,
            SAddOverflow,
            USubOverflow,
            SSubOverflow,
            UMulOverflow,
            SMulOverflow,
        ];
        let op = random.pick(&[&unary[..], &binary].concat());
        let arity = if unary.contains(&op) { 1 } else { 2 };
        let mut terms = Terms::new();
        let variables = ["x", "y"].map(|name| terms.fresh(name, Sort::BitVec(width)));
        let term = terms.verbatim(op, &variables[..arity]);
        let ranges = [(); 2].map(|()| any_range(&mut random, width));
        let result = terms.range_with(term, &ranges[..arity]);
        let (xs, ys) = (sample(&ranges[0]), sample(&ranges[1]));
        for _ in 0..30 {
            let (mut model, values) = (Model::new(), [random.pick(&xs), random.pick(&ys)]);
            model.assign(variables[0], Bits::new(width, values[0]));
            model.assign(variables[1], Bits::new(width, values[1]));
            let value = terms.evaluate(term, &mut model).low_u128();
            assert!(
                result.contains(value),
                "{op:?} of {values:?} in {ranges:?} is not in {result:?}"
            );
        }
    });
}
