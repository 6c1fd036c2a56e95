//! Guesses which registers are unsigned. Either guess is exact; the right one needs no conversions.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_ir::{
    BinaryOp, Cast, Comparison, Function, Op, Operand, OverflowOp, Register, Source, ValueFormat,
};

/// Classes of registers that the same arithmetic connects, with their votes for being unsigned.
#[derive(Default)]
struct Classes {
    parents: FxHashMap<Register, Register>,
    votes: Vec<(Register, i32)>,
}

impl Classes {
    fn root(&mut self, register: Register) -> Register {
        let root = std::iter::successors(Some(register), |own| self.parents.get(own).copied())
            .last()
            .unwrap_or(register);
        if root != register {
            self.parents.insert(register, root);
        }
        root
    }

    fn join(&mut self, operands: &[Operand], vote: i32) {
        let mut registers = operands.iter().filter_map(|operand| operand.register());
        let Some(first) = registers.next().map(|first| self.root(first)) else { return };
        for other in registers {
            let other = self.root(other);
            self.parents.extend((other != first).then_some((other, first)));
        }
        self.votes.push((first, vote));
    }
}

pub(super) fn unsigned_registers(function: &Function) -> FxHashSet<Register> {
    let mut classes = Classes::default();
    let declared = |format: ValueFormat| if format == ValueFormat::Unsigned { 4 } else { -4 };
    for block in function.blocks.values() {
        for phi in &block.phis {
            phi.incoming
                .iter()
                .for_each(|&(_, value)| classes.join(&[phi.result.into(), value], 0));
        }
        for instruction in &block.instructions {
            let result =
                instruction.results.first().map_or(Operand::Null, |&register| register.into());
            match instruction.op {
                Op::Bind { value, format, .. } => classes.join(&[value], declared(format)),
                Op::Nondet { source: Source::Input(format), .. } => {
                    classes.join(&[result], declared(format))
                }
                Op::Move(a) => classes.join(&[result, a], 0),
                Op::Select(_, a, b) => classes.join(&[result, a, b], 0),
                Op::Binary(BinaryOp::UnsignedDiv | BinaryOp::UnsignedRem, a, b) => {
                    classes.join(&[result, a, b], 1)
                }
                Op::Binary(BinaryOp::SignedDiv | BinaryOp::SignedRem, a, b) => {
                    classes.join(&[result, a, b], -1)
                }
                Op::Binary(BinaryOp::LogicalShiftRight, a, _) => classes.join(&[result, a], 1),
                Op::Binary(BinaryOp::ArithmeticShiftRight, a, _) => classes.join(&[result, a], -1),
                Op::Binary(BinaryOp::ShiftLeft, a, _) => classes.join(&[result, a], 0),
                Op::Binary(_, a, b) => classes.join(&[result, a, b], 0),
                Op::Compare(Comparison::UnsignedLess | Comparison::UnsignedLessOrEqual, a, b) => {
                    classes.join(&[a, b], 1)
                }
                Op::Compare(Comparison::SignedLess | Comparison::SignedLessOrEqual, a, b)
                | Op::Overflows(
                    OverflowOp::SignedAdd | OverflowOp::SignedSub | OverflowOp::SignedMul,
                    a,
                    b,
                ) => classes.join(&[a, b], -1),
                Op::Compare(_, a, b) => classes.join(&[a, b], 0),
                Op::Cast(Cast::ZeroExtend, a) | Op::Alloc { size: a, .. } => classes.join(&[a], 1),
                Op::Cast(Cast::SignExtend, a) => classes.join(&[a], -1),
                _ => {}
            }
        }
    }
    let mut totals: FxHashMap<Register, i32> = FxHashMap::default();
    for (register, vote) in std::mem::take(&mut classes.votes) {
        *totals.entry(classes.root(register)).or_default() += vote;
    }
    function
        .registers
        .ids()
        .filter(|&register| totals.get(&classes.root(register)) > Some(&0))
        .collect()
}
