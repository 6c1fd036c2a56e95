//! Arithmetic checks for modules that carry no sanitizer traps.
//!
//! LLVM makes an overflowing `add nsw`, an oversized shift and an unfitting conversion *poison*, and
//! an optimiser computes such values ahead of the test that guards them. So a fault counts only once
//! its value is stored, returned, passed, branched on or used as an address. Until then a condition
//! travels beside the value, one for each leaf and each kind of fault.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;
use tenure_ir::{BinaryOp, Check, Comparison, Operand, OverflowOp, Source, Type};

use super::{Lowering, Registers, float, lane};
use crate::Origin;
use crate::emit::Emitter;
use crate::error::Lowered;
use crate::leaves::{self, Values, float_format};
use crate::llvm::{Block, Opcode, TypeKind, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fault {
    Overflow,
    Shift,
    Conversion,
    /// Only rustc writes `nuw` for the program's own promise. An optimiser infers it.
    UncheckedWrap,
}

const FAULTS: [Fault; 4] = [Fault::Overflow, Fault::Shift, Fault::Conversion, Fault::UncheckedWrap];

impl Fault {
    fn report(self) -> (Check, &'static str) {
        match self {
            Self::Overflow => (Check::SignedOverflow, "the signed arithmetic overflows"),
            Self::Shift => (Check::InvalidShift, "the count is not less than the width"),
            Self::Conversion => {
                (Check::InvalidConversion, "the value does not fit the integer type")
            }
            Self::UncheckedWrap => (Check::Unreachable, "the unchecked arithmetic overflows"),
        }
    }
}

#[derive(Default)]
pub(super) struct Poison {
    /// For each value that may be poison, an instruction that can make it so.
    causes: FxHashMap<(Value, Fault), Value>,
    /// The instructions whose faults count only once the value is used.
    deferred: FxHashSet<Value>,
    conditions: FxHashMap<(Value, Fault), Values>,
    phis: FxHashMap<(Value, Fault), Registers>,
}

fn is_division(value: Value) -> bool {
    matches!(
        value.opcode(),
        Some(Opcode::LLVMUDiv | Opcode::LLVMSDiv | Opcode::LLVMURem | Opcode::LLVMSRem)
    )
}

/// Whether clang has checked a division. It does not for vectors and complex numbers.
fn follows_trap(division: Value) -> bool {
    let block = division.block();
    block.instructions().next() == Some(division) && block.name().starts_with("cont")
}

fn rearranges(value: Value) -> bool {
    use Opcode::*;
    matches!(
        value.opcode(),
        Some(
            LLVMSelect
                | LLVMExtractValue
                | LLVMInsertValue
                | LLVMExtractElement
                | LLVMInsertElement
                | LLVMShuffleVector
        )
    )
}

/// Whether a poisoned operand makes the instruction undefined or lets the poison out of sight.
fn consumes(instruction: Value) -> bool {
    use Opcode::*;
    match instruction.opcode() {
        Some(LLVMCall | LLVMInvoke) => {
            !(instruction.calls("llvm.") && instruction.callee().has_attribute("speculatable"))
        }
        Some(
            LLVMLoad | LLVMStore | LLVMAlloca | LLVMAtomicRMW | LLVMAtomicCmpXchg | LLVMRet
            | LLVMBr | LLVMSwitch | LLVMIndirectBr,
        ) => true,
        _ => false,
    }
}

fn consumed_operands(instruction: Value) -> impl Iterator<Item = Value> {
    let skipped = if is_division(instruction) {
        1
    } else if consumes(instruction) {
        0
    } else {
        usize::MAX
    };
    instruction.operands().skip(skipped)
}

fn can_have(instruction: Value, fault: Fault) -> bool {
    use Opcode::*;
    match (fault, instruction.opcode()) {
        (Fault::Overflow, Some(LLVMAdd | LLVMSub | LLVMMul | LLVMShl)) => {
            instruction.has_no_signed_wrap()
        }
        (Fault::Overflow, Some(LLVMCall)) => {
            instruction.calls("llvm.abs.") && instruction.operand(1).as_unsigned() == Some(1)
        }
        (Fault::UncheckedWrap, Some(LLVMAdd | LLVMSub | LLVMMul)) => {
            instruction.has_no_unsigned_wrap()
        }
        (Fault::Shift, Some(LLVMShl | LLVMLShr | LLVMAShr)) => {
            match (instruction.operand(1).as_unsigned(), instruction.ty().kind()) {
                (Some(count), TypeKind::Int(width)) => count >= width.into(),
                _ => true,
            }
        }
        (Fault::Conversion, Some(LLVMFPToSI | LLVMFPToUI)) => true,
        _ => false,
    }
}

/// The values of a block that are sure to be consumed in it.
fn surely_consumed(block: Block) -> FxHashSet<Value> {
    let (mut sure, mut needed) = (FxHashSet::default(), FxHashSet::default());
    for instruction in block.instructions().collect::<Vec<_>>().into_iter().rev() {
        if needed.contains(&instruction) {
            sure.insert(instruction);
            let passes_all = !rearranges(instruction)
                && !instruction.is(Opcode::LLVMFreeze)
                && !instruction.is(Opcode::LLVMPHI);
            needed.extend(instruction.operands().filter(|_| passes_all));
        }
        if instruction.is_call() && !instruction.calls("llvm.") {
            // The call may never return.
            needed.clear();
        }
        needed.extend(consumed_operands(instruction));
    }
    sure
}

fn is_lowest(emit: &mut Emitter<'_>, value: Operand) -> Operand {
    let width = emit.width_of(value);
    let lowest = emit.sign_bit(width);
    emit.equal(value, lowest)
}

impl Lowering<'_, '_, '_> {
    fn checks(&self, instruction: Value, fault: Fault) -> bool {
        let is_wanted = self.origin == Origin::Rustc
            || (self.origin == Origin::Foreign && fault != Fault::UncheckedWrap)
            // clang's sanitizers leave vectors alone.
            || (self.origin == Origin::Clang && matches!(instruction.ty().kind(), TypeKind::Vector(..)));
        is_wanted && can_have(instruction, fault)
    }

    /// Finds the values that may be poison without being consumed at once.
    pub(super) fn find_poison(&mut self, order: &[Block]) {
        if !self.is_optimised() {
            return;
        }
        for &block in order {
            let sure = surely_consumed(block);
            for cause in block.instructions().filter(|instruction| !sure.contains(instruction)) {
                for fault in FAULTS {
                    if self.checks(cause, fault) {
                        self.poison.deferred.insert(cause);
                        self.taint(cause, fault);
                    }
                }
            }
        }
    }

    fn taint(&mut self, cause: Value, fault: Fault) {
        let mut pending = vec![cause];
        while let Some(value) = pending.pop() {
            if let std::collections::hash_map::Entry::Vacant(unseen) =
                self.poison.causes.entry((value, fault))
            {
                unseen.insert(cause);
                pending.extend(
                    value.users().filter(|&user| !consumes(user) && !user.is(Opcode::LLVMFreeze)),
                );
            }
        }
    }

    /// For each lane, the condition that the instruction itself has the fault.
    fn own_fault(&mut self, instruction: Value, fault: Fault) -> Lowered<Values> {
        use Opcode::*;
        let opcode = instruction.opcode();
        let width =
            leaves::width(leaves::scalar(instruction.ty().lane())?, self.emit.pointer_width);
        let is_signed = fault == Fault::Overflow;
        let format = (fault == Fault::Conversion)
            .then(|| float_format(instruction.operand(0).ty()))
            .transpose()?;
        self.lanewise(instruction.operands().take(2), |emit, lanes| match opcode {
            _ if let Some(format) = format => {
                float::does_not_fit(emit, format, lanes[0], width, opcode == Some(LLVMFPToSI))
            }
            _ if fault == Fault::Shift => emit.compare(
                Comparison::UnsignedLess,
                Operand::int(width, (width - 1).into()),
                lanes[1],
            ),
            Some(LLVMAdd) => emit.overflows(
                if is_signed { OverflowOp::SignedAdd } else { OverflowOp::UnsignedAdd },
                lanes[0],
                lanes[1],
            ),
            Some(LLVMSub) => emit.overflows(
                if is_signed { OverflowOp::SignedSub } else { OverflowOp::UnsignedSub },
                lanes[0],
                lanes[1],
            ),
            Some(LLVMMul) => emit.overflows(
                if is_signed { OverflowOp::SignedMul } else { OverflowOp::UnsignedMul },
                lanes[0],
                lanes[1],
            ),
            Some(LLVMShl) => {
                let shifted = emit.binary(BinaryOp::ShiftLeft, lanes[0], lanes[1]);
                let restored = emit.binary(BinaryOp::ArithmeticShiftRight, shifted, lanes[1]);
                emit.compare(Comparison::NotEqual, restored, lanes[0])
            }
            _ => is_lowest(emit, lanes[0]),
        })
    }

    /// Emits the checks that are due at the instruction itself.
    pub(super) fn check_arithmetic(&mut self, instruction: Value) -> Lowered<()> {
        if self.origin.is_library() {
            return Ok(());
        }
        if is_division(instruction) && !(self.origin == Origin::Clang && follows_trap(instruction))
        {
            return self.check_division(instruction);
        }
        // An oversized count also loses bits, and is the better explanation.
        for fault in FAULTS.into_iter().rev() {
            if self.checks(instruction, fault) && !self.poison.deferred.contains(&instruction) {
                let lanes = self.own_fault(instruction, fault)?;
                self.forbid(lanes, fault);
            }
        }
        Ok(())
    }

    fn forbid(&mut self, lanes: Values, fault: Fault) {
        let (happens, (check, message)) = (self.emit.any(lanes), fault.report());
        self.emit.forbid(happens, check, message);
    }

    fn check_division(&mut self, division: Value) -> Lowered<()> {
        let is_signed = matches!(division.opcode(), Some(Opcode::LLVMSDiv | Opcode::LLVMSRem));
        let (dividends, divisors) =
            (self.operand(division.operand(0))?, self.operand(division.operand(1))?);
        for (dividend, divisor) in dividends.into_iter().zip(divisors) {
            let is_zero = self.emit.is_zero(divisor);
            self.emit.forbid(is_zero, Check::DivisionByZero, "the divisor is zero");
            if is_signed {
                let width = self.emit.width_of(divisor);
                let minus_one = self.emit.low_bits(width, width);
                let (negates, is_lowest) =
                    (self.emit.equal(divisor, minus_one), is_lowest(&mut self.emit, dividend));
                let overflows = self.emit.and(negates, is_lowest);
                self.emit.forbid(overflows, Check::SignedOverflow, "the division overflows");
            }
        }
        Ok(())
    }

    pub(super) fn check_poisoned_operands(&mut self, instruction: Value) {
        if self.poison.causes.is_empty() {
            return;
        }
        let here = self.location;
        for operand in consumed_operands(instruction) {
            for fault in FAULTS.into_iter().rev() {
                if let Some(lanes) = self.poison.conditions.get(&(operand, fault)).cloned() {
                    self.locate_at(self.poison.causes[&(operand, fault)]);
                    self.forbid(lanes, fault);
                    self.locate(here);
                }
            }
        }
    }

    /// For each leaf, the condition that it is poison from this kind of fault.
    fn poisoned(&mut self, value: Value, fault: Fault) -> Lowered<Values> {
        match self.poison.conditions.get(&(value, fault)) {
            Some(conditions) => Ok(conditions.clone()),
            None => Ok(smallvec![Operand::FALSE; self.leaves(value.ty())?.len()]),
        }
    }

    fn poison_registers(&mut self, phi: Value, fault: Fault) -> Lowered<Registers> {
        let count = self.leaves(phi.ty())?.len();
        let function = self.emit.function();
        let fresh = || (0..count).map(|_| function.add_register(Type::BOOL, None)).collect();
        Ok(self.poison.phis.entry((phi, fault)).or_insert_with(fresh).clone())
    }

    pub(super) fn pass_poison(&mut self, phi: Value, incoming: Value) -> Lowered<()> {
        for fault in FAULTS {
            if self.poison.causes.contains_key(&(phi, fault)) {
                let (registers, conditions) =
                    (self.poison_registers(phi, fault)?, self.poisoned(incoming, fault)?);
                registers
                    .into_iter()
                    .zip(conditions)
                    .for_each(|(register, condition)| self.emit.assign(register, condition));
            }
        }
        Ok(())
    }

    /// Works out when the result of an instruction is poison.
    pub(super) fn spread_poison(&mut self, instruction: Value) -> Lowered<()> {
        for fault in FAULTS {
            if self.poison.causes.contains_key(&(instruction, fault)) {
                let conditions = self.result_poisoned(instruction, fault)?;
                self.poison.conditions.insert((instruction, fault), conditions);
            }
        }
        Ok(())
    }

    fn result_poisoned(&mut self, instruction: Value, fault: Fault) -> Lowered<Values> {
        if instruction.is(Opcode::LLVMPHI) {
            return Ok(self
                .poison_registers(instruction, fault)?
                .into_iter()
                .map(|register| self.emit.read(register))
                .collect());
        }
        let mut operands: Vec<_> = instruction.operands().collect();
        let mut result = if rearranges(instruction) {
            // Only the operand that chooses poisons the whole result.
            operands = match instruction.opcode() {
                Some(Opcode::LLVMSelect) => vec![operands[0]],
                Some(Opcode::LLVMExtractElement | Opcode::LLVMInsertElement) => {
                    operands.split_off(operands.len() - 1)
                }
                _ => Vec::new(),
            };
            self.rearrange(
                instruction,
                &mut |lowering, operand| lowering.poisoned(operand, fault),
                Some(Operand::FALSE),
            )?
        } else if self.poison.deferred.contains(&instruction) && self.checks(instruction, fault) {
            self.own_fault(instruction, fault)?
        } else {
            smallvec![Operand::FALSE; self.leaves(instruction.ty())?.len()]
        };
        for operand in operands {
            let Some(mut inherited) = self.poison.conditions.get(&(operand, fault)).cloned() else {
                continue;
            };
            if inherited.len() != result.len() {
                inherited = smallvec![self.emit.any(inherited)];
            }
            for (index, condition) in result.iter_mut().enumerate() {
                *condition = self.emit.or(*condition, lane(&inherited, index));
            }
        }
        Ok(result)
    }

    /// Poison becomes an arbitrary value.
    pub(super) fn freeze(&mut self, freeze: Value) -> Lowered<Values> {
        let mut values = self.operand(freeze.operand(0))?;
        for fault in FAULTS {
            let conditions = self
                .poison
                .conditions
                .get(&(freeze.operand(0), fault))
                .cloned()
                .unwrap_or_default();
            for (value, is_poison) in values.iter_mut().zip(conditions) {
                let ty = self.emit.type_of(*value);
                let arbitrary = self.emit.nondet(Source::Environment, "frozen poison", ty);
                *value = self.emit.select(is_poison, arbitrary, *value);
            }
        }
        Ok(values)
    }
}
