//! Skips branches whose outcome the edge into them decides.
//!
//! clang sends every way out of a scope through one block that ends its variables and then switches
//! on a number, and it joins the two halves of `a && b` before it tests them. Both make paths that
//! no execution takes, which cost a symbolic engine merges and an abstract one precision.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_ir::{BlockId, Function, Instruction, Op, Operand, Register, Terminator};

use super::tidy::targets_mut;

/// The most instructions and blocks that one edge may copy.
const COPY_LIMIT: usize = 256;

type Known = FxHashMap<Register, u128>;

pub(super) fn thread_jumps(function: &mut Function, selectors: &FxHashSet<Register>) {
    for block in function.blocks.ids() {
        let mut known = Known::default();
        function.blocks[block]
            .instructions
            .iter()
            .for_each(|instruction| learn(instruction, &mut known));
        known.retain(|register, _| selectors.contains(register));
        if known.is_empty() {
            continue;
        }
        let mut terminator = function.blocks[block].terminator.clone();
        for target in targets_mut(&mut terminator) {
            if let Some((instructions, destination)) =
                follow(function, *target, known.clone(), selectors)
            {
                *target = function.add_block();
                let location = function.blocks[block].location;
                let shortcut = &mut function.blocks[*target];
                shortcut.instructions = instructions;
                shortcut.terminator = Terminator::Jump(destination);
                shortcut.location = location;
            }
        }
        function.blocks[block].terminator = terminator;
    }
}

fn value(operand: Operand, known: &Known) -> Option<u128> {
    match operand {
        Operand::Int { bits, .. } => Some(bits),
        _ => known.get(&operand.register()?).copied(),
    }
}

fn learn(instruction: &Instruction, known: &mut Known) {
    if let Op::Move(source) = instruction.op {
        match value(source, known) {
            Some(bits) => known.insert(instruction.results[0], bits),
            None => known.remove(&instruction.results[0]),
        };
    }
}

/// The instructions up to the last branch that `known` decides, and where that branch goes.
fn follow(
    function: &Function,
    mut next: BlockId,
    mut known: Known,
    selectors: &FxHashSet<Register>,
) -> Option<(Vec<Instruction>, BlockId)> {
    let mut passed = Vec::new();
    let mut decided = None;
    for _ in 0..COPY_LIMIT {
        let block = &function.blocks[next];
        let is_bookkeeping =
            |instruction: &Instruction| matches!(instruction.op, Op::Move(_) | Op::EndScope(_));
        if passed.len() + block.instructions.len() > COPY_LIMIT
            || !block.instructions.iter().all(is_bookkeeping)
        {
            break;
        }
        for instruction in &block.instructions {
            // The program's own variables stay unknown, so that its loops keep their shape.
            match instruction.op {
                Op::Move(Operand::Int { .. }) if !selectors.contains(&instruction.results[0]) => {
                    known.remove(&instruction.results[0]);
                }
                _ => learn(instruction, &mut known),
            }
            passed.push(instruction.clone());
        }
        next = match (
            &block.terminator,
            block.terminator.operands().first().and_then(|&tested| value(tested, &known)),
        ) {
            (Terminator::Jump(target), _) => {
                next = *target;
                continue;
            }
            (Terminator::Branch(_, then, otherwise), Some(bits)) => {
                *if bits == 1 { then } else { otherwise }
            }
            (Terminator::Switch { cases, default, .. }, Some(bits)) => cases
                .iter()
                .find(|&&(case, _)| case == bits)
                .map_or(*default, |&(_, target)| target),
            _ => break,
        };
        decided = Some((passed.len(), next));
    }
    let (length, destination) = decided?;
    passed.truncate(length);
    Some((passed, destination))
}
