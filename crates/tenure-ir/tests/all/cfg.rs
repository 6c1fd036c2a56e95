//! The control-flow analyses, against their definitions, on random graphs.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tenure_ir::{BlockId, Cfg, Function, Id, Operand, Terminator};

fn graph(edges: &[(usize, usize)]) -> Function {
    let mut function = Function::new("f");
    let target = |pick: usize| BlockId::from_index(1 + pick % (edges.len() - 1));
    for &(then, otherwise) in edges {
        let block = function.add_block();
        function.blocks[block].terminator = match otherwise % 5 {
            0 => Terminator::Halt,
            1 => Terminator::Jump(target(then)),
            _ => Terminator::Branch(Operand::TRUE, target(then), target(otherwise)),
        };
    }
    function
}

/// The blocks that one or more edges lead to from `start`, passing only allowed ones.
fn reached(function: &Function, start: BlockId, allowed: impl Fn(BlockId) -> bool) -> Vec<BlockId> {
    let (mut found, mut pending) = (Vec::new(), vec![start]);
    while let Some(block) = pending.pop() {
        for next in function.blocks[block].terminator.successors() {
            if allowed(next) && !found.contains(&next) {
                found.push(next);
                pending.push(next);
            }
        }
    }
    found
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn only_edges_to_a_header_around_them_go_back(edges in prop::collection::vec((0..99usize, 0..99usize), 2..14)) {
        let function = graph(&edges);
        let cfg = Cfg::new(&function);
        prop_assert_eq!(cfg.order().len(), 1 + reached(&function, BlockId::ENTRY, |_| true).len());
        for (position, &block) in cfg.order().iter().enumerate() {
            let around = std::iter::successors(cfg.loop_of(block), |&id| cfg.loops()[id].parent);
            let headers: Vec<BlockId> = around.map(|id| cfg.loops()[id].header).collect();
            for &next in cfg.successors(block) {
                prop_assert_eq!(cfg.position(next) <= Some(position), headers.contains(&next));
            }
        }
        for found in cfg.loops().values() {
            let blocks = &cfg.order()[found.positions.clone()];
            prop_assert_eq!(blocks[0], found.header);
            for &block in blocks {
                prop_assert_eq!(reached(&function, block, |next| blocks.contains(&next)).len(), blocks.len());
            }
        }
    }

    #[test]
    fn a_dominator_cuts_its_blocks_off(edges in prop::collection::vec((0..99usize, 0..99usize), 2..14)) {
        let function = graph(&edges);
        let cfg = Cfg::new(&function);
        for &removed in &cfg.order()[1..] {
            let left = reached(&function, BlockId::ENTRY, |block| block != removed);
            for &block in &cfg.order()[1..] {
                prop_assert_eq!(cfg.dominates(removed, block), !left.contains(&block));
            }
        }
    }
}
