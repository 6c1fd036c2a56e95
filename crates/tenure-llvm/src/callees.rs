//! Lets a pointer that equals a function be called as that function.
//!
//! Harnesses choose a callback with `assume(callback == handler)`. An arbitrary pointer is wild, and
//! stays so when it has the address of a function, so the call would fail `invalid-call`.

use std::collections::BTreeSet;

use tenure_ir::{Comparison, FunctionId, Instruction, Module, Op, Operand, Type};

pub(crate) fn recognise_compared_functions(module: &mut Module) {
    let compared = compared_functions(module);
    if compared.is_empty() {
        return;
    }
    for function in module.functions.values_mut() {
        let mut blocks = std::mem::take(&mut function.blocks);
        for block in blocks.values_mut() {
            for mut instruction in std::mem::take(&mut block.instructions) {
                if let Op::Call { callee: callee @ Operand::Register(_), .. } = &mut instruction.op
                {
                    let written = *callee;
                    let mut emit = |op, ty| {
                        let result = function.add_register(ty, None);
                        block.instructions.push(Instruction::new(
                            op,
                            &[result],
                            instruction.location,
                        ));
                        Operand::from(result)
                    };
                    for known in compared.iter().copied().map(Operand::Function) {
                        let is_it =
                            emit(Op::Compare(Comparison::Equal, written, known), Type::BOOL);
                        *callee = emit(Op::Select(is_it, known, *callee), Type::Pointer);
                    }
                }
                block.instructions.push(instruction);
            }
        }
        function.blocks = blocks;
    }
}

fn compared_functions(module: &Module) -> BTreeSet<FunctionId> {
    let blocks = module.functions.values().flat_map(|function| function.blocks.values());
    let instructions = blocks.flat_map(|block| &block.instructions);
    let compared = instructions.filter_map(|instruction| match instruction.op {
        Op::Compare(_, Operand::Function(known), Operand::Register(_))
        | Op::Compare(_, Operand::Register(_), Operand::Function(known)) => Some(known),
        _ => None,
    });
    compared.collect()
}
