//! The shadow of a computed value. Masks, shifts, casts and equality are exact to the bit, because
//! bit-fields and padded structs pass through them half initialized.

use super::Pass;
use crate::BinaryOp::{
    Add, And, ArithmeticShiftRight, LogicalShiftRight, Mul, Or, ShiftLeft, Sub, Xor,
};
use crate::{BinaryOp, Cast, Comparison, Op, Operand, Type, UnaryOp};

impl Pass<'_> {
    /// The shadow of a result of `width` bits, unless it is always initialized.
    pub(super) fn propagate(&mut self, op: &Op, width: u32) -> Option<Operand> {
        let mut operands = Vec::new();
        op.for_each_operand(|&operand| operands.push(operand));
        operands.iter().find_map(|&operand| self.doubt(operand))?;
        let ty = Type::Int(width);
        Some(match *op {
            Op::Move(a) | Op::Cast(Cast::PointerToInt | Cast::IntToPointer, a) => self.shadow(a),
            Op::Cast(cast, a) => {
                let shadow = self.shadow(a);
                self.builder.cast(cast, shadow, ty)
            }
            Op::Unary(op @ (UnaryOp::SwapBytes | UnaryOp::ReverseBits), a) => {
                let shadow = self.shadow(a);
                self.builder.value(Op::Unary(op, shadow), ty)
            }
            Op::Binary(op @ (And | Or), a, b) => self.masked(op, a, b, width),
            Op::Binary(Xor, a, b) => self.either(a, b),
            Op::Binary(Add | Sub | Mul, a, b) => {
                // Carries go upwards only.
                let either = self.either(a, b);
                let above = self.builder.binary(Sub, Operand::int(width, 0), either);
                self.builder.binary(Or, either, above)
            }
            Op::Binary(op @ (ShiftLeft | LogicalShiftRight | ArithmeticShiftRight), a, count) => {
                let shadow = self.shadow(a);
                let shifted = self.builder.binary(op, shadow, count);
                self.spoiled_by(shifted, count, width)
            }
            Op::Select(condition, a, b) => {
                let (a, b) = (self.shadow(a), self.shadow(b));
                let chosen = self.builder.select(condition, a, b);
                self.spoiled_by(chosen, condition, width)
            }
            Op::Compare(Comparison::Equal | Comparison::NotEqual, a, b)
                if self.builder.function().type_of(a) != Type::Pointer =>
            {
                self.equality(a, b)
            }
            _ => {
                let any = self.any_doubt(&operands)?;
                self.spread(any, width)
            }
        })
    }

    /// The condition that some bit of `operands` is uninitialized, unless none ever is.
    pub(super) fn any_doubt(&mut self, operands: &[Operand]) -> Option<Operand> {
        let mut any = None;
        for &operand in operands {
            let Some(shadow) = self.doubt(operand) else { continue };
            let is_set = self.is_nonzero(shadow);
            any = Some(any.map_or(is_set, |any| self.builder.binary(Or, any, is_set)));
        }
        any
    }

    /// `condition` in each of `width` bits.
    pub(super) fn spread(&mut self, condition: Operand, width: u32) -> Operand {
        match (condition, width) {
            (_, 1) => condition,
            (Operand::TRUE, ..=128) => Operand::int(width, u128::MAX),
            _ => self.builder.cast(Cast::SignExtend, condition, Type::Int(width)),
        }
    }

    fn is_nonzero(&mut self, value: Operand) -> Operand {
        match self.width_of(value) {
            1 => value,
            width => self.builder.compare(Comparison::NotEqual, value, Operand::int(width, 0)),
        }
    }

    fn either(&mut self, a: Operand, b: Operand) -> Operand {
        match (self.doubt(a), self.doubt(b)) {
            (Some(a), Some(b)) => self.builder.binary(Or, a, b),
            (Some(only), None) => only,
            (None, _) => self.shadow(b),
        }
    }

    /// `shadow`, or all ones if any bit of `decider` is uninitialized.
    fn spoiled_by(&mut self, shadow: Operand, decider: Operand, width: u32) -> Operand {
        let Some(any) = self.any_doubt(&[decider]) else { return shadow };
        let all = self.spread(any, width);
        self.builder.binary(Or, shadow, all)
    }

    /// An initialized 0 decides a bit of `and`, and an initialized 1 a bit of `or`.
    fn masked(&mut self, op: BinaryOp, a: Operand, b: Operand, width: u32) -> Operand {
        let mut result = self.either(a, b);
        for side in [a, b] {
            let mut undecided = side;
            if op == Or {
                let ones = self.spread(Operand::TRUE, width);
                undecided = self.builder.binary(Xor, side, ones);
            }
            if let Some(shadow) = self.doubt(side) {
                undecided = self.builder.binary(Or, undecided, shadow);
            }
            result = self.builder.binary(And, result, undecided);
        }
        result
    }

    /// Two initialized bits that differ decide an equality.
    fn equality(&mut self, a: Operand, b: Operand) -> Operand {
        let (either, differing) = (self.either(a, b), self.builder.binary(Xor, a, b));
        let covered = self.builder.binary(Or, differing, either);
        let is_open = self.builder.compare(Comparison::Equal, covered, either);
        let any = self.is_nonzero(either);
        self.builder.binary(And, any, is_open)
    }
}
