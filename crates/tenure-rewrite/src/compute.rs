//! The meaning of each operator on values, shared by constant folding and evaluation.

use crate::{Bits, Op, float};

/// Applies a [computable](Op::is_computable) operator to well-sorted values. Booleans are one bit.
pub(crate) fn compute(op: Op, args: &[&Bits]) -> Option<Bits> {
    let truth = Bits::from_bool;
    Some(match (op, args) {
        (Op::Not | Op::BitNot, [a]) => a.not(),
        (Op::And | Op::BitAnd, [a, b]) => a.and(b),
        (Op::Or | Op::BitOr, [a, b]) => a.or(b),
        (Op::Xor | Op::BitXor, [a, b]) => a.xor(b),
        (Op::Implies, [a, b]) => a.not().or(b),
        (Op::Ite, [c, a, b]) => (*if c.is_zero() { b } else { a }).clone(),
        (Op::Eq, [a, b]) => truth(a == b),
        (Op::Add, [a, rest @ ..]) => rest.iter().fold((*a).clone(), |sum, b| sum.add(b)),
        (Op::Sub, [a, b]) => a.sub(b),
        (Op::Neg, [a]) => a.neg(),
        (Op::Mul, [a, b]) => a.mul(b),
        (Op::UDiv, [a, b]) => a.udiv(b),
        (Op::URem, [a, b]) => a.urem(b),
        (Op::SDiv, [a, b]) => a.sdiv(b),
        (Op::SRem, [a, b]) => a.srem(b),
        (Op::SMod, [a, b]) => a.smod(b),
        (Op::Shl, [a, b]) => a.shl(b.distance()),
        (Op::LShr, [a, b]) => a.lshr(b.distance()),
        (Op::AShr, [a, b]) => a.ashr(b.distance()),
        (Op::Concat, [a, rest @ ..]) => rest.iter().fold((*a).clone(), |high, b| high.concat(b)),
        (Op::Extract { high, low }, [a]) => a.extract(high, low),
        (Op::ZeroExtend(width), [a]) => a.zero_extend(width),
        (Op::SignExtend(width), [a]) => a.sign_extend(width),
        (Op::Ult | Op::USubOverflow, [a, b]) => truth(a.unsigned_cmp(b).is_lt()),
        (Op::Ule, [a, b]) => truth(a.unsigned_cmp(b).is_le()),
        (Op::Slt, [a, b]) => truth(a.signed_cmp(b).is_lt()),
        (Op::Sle, [a, b]) => truth(a.signed_cmp(b).is_le()),
        (Op::UAddOverflow, [a, b]) => overflows(a, b, Bits::zero_extend, Bits::add),
        (Op::SAddOverflow, [a, b]) => overflows(a, b, Bits::sign_extend, Bits::add),
        (Op::SSubOverflow, [a, b]) => overflows(a, b, Bits::sign_extend, Bits::sub),
        (Op::UMulOverflow, [a, b]) => overflows(a, b, Bits::zero_extend, Bits::mul),
        (Op::SMulOverflow, [a, b]) => overflows(a, b, Bits::sign_extend, Bits::mul),
        (Op::Float(op, format), _) => float::compute(op, format, args),
        _ => return None,
    })
}

fn overflows(
    a: &Bits,
    b: &Bits,
    extend: impl Fn(&Bits, u32) -> Bits,
    operation: impl Fn(&Bits, &Bits) -> Bits,
) -> Bits {
    let wide = 2 * a.width();
    let exact = operation(&extend(a, wide), &extend(b, wide));
    Bits::from_bool(exact != extend(&operation(a, b), wide))
}
