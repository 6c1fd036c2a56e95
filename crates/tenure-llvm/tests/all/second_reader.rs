//! The llvm-ir crate reads the same module with code of its own.

use llvm_ir::{Instruction, Name};
use tenure_ir::Op;
use tenure_llvm::{Options, Origin};

use crate::{input, module};

const SAMPLE: &str = include_str!("sample.ll");

#[test]
fn both_readers_find_the_same_functions_and_accesses() {
    let theirs = llvm_ir::Module::from_ir_str(SAMPLE).unwrap();
    let ours = module(&[input(SAMPLE, Origin::Foreign)], &Options::default()).unwrap();
    assert_eq!(ours.functions.len(), theirs.functions.len());
    for function in &theirs.functions {
        let translated = &ours.functions[ours.function_named(&function.name).unwrap()];
        assert_eq!(translated.parameters.len(), function.parameters.len());
        let expected = function.basic_blocks.iter().flat_map(|block| &block.instrs).filter_map(
            |instruction| match instruction {
                Instruction::Alloca(_) => Some("allocation"),
                Instruction::GetElementPtr(_) => Some("address"),
                Instruction::Load(_) => Some("load"),
                Instruction::Store(_) => Some("store"),
                _ => None,
            },
        );
        let found = translated.blocks.values().flat_map(|block| &block.instructions).filter_map(
            |instruction| match instruction.op {
                Op::Alloc { .. } => Some("allocation"),
                Op::PointerAdd { .. } => Some("address"),
                Op::Load { .. } => Some("load"),
                Op::Store { .. } => Some("store"),
                _ => None,
            },
        );
        assert_eq!(found.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
    }
    for variable in &theirs.global_vars {
        let global = ours
            .globals
            .values()
            .find(|global| Name::from(global.name.as_str()) == variable.name)
            .unwrap();
        assert_eq!(global.constant, variable.is_constant);
    }
}
