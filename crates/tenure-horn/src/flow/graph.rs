//! The order of a procedure's blocks, its loops, and its live variables.

use std::collections::BTreeSet;

use super::{Block, Exit, Procedure, Step};
use crate::logic::{Term, Var};

pub(crate) struct Shape {
    /// The reachable blocks in reverse postorder.
    pub(crate) order: Vec<usize>,
    /// The place of each block in `order`. Every cycle has an edge that does not increase it.
    pub(crate) rank: Vec<usize>,
    pub(crate) is_loop_head: Vec<bool>,
    /// For each block, the variables on entry that a check or a result can depend on.
    pub(crate) live: Vec<BTreeSet<Var>>,
}

/// The nodes that `root` reaches, in postorder.
pub(super) fn postorder<I: Iterator<Item = usize>>(
    count: usize,
    root: usize,
    successors: impl Fn(usize) -> I,
) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    let mut stack = vec![(root, successors(root))];
    seen[root] = true;
    while let Some((node, rest)) = stack.last_mut() {
        match rest.next() {
            Some(next) if !std::mem::replace(&mut seen[next], true) => {
                stack.push((next, successors(next)))
            }
            Some(_) => {}
            None => {
                order.push(*node);
                stack.pop();
            }
        }
    }
    order
}

impl Shape {
    pub(crate) fn of(procedure: &Procedure) -> Self {
        let blocks = &procedure.blocks;
        let mut order = postorder(blocks.len(), 0, |block| blocks[block].exit.successors());
        order.reverse();
        let mut rank = vec![usize::MAX; blocks.len()];
        for (place, &block) in order.iter().enumerate() {
            rank[block] = place;
        }
        let mut is_loop_head = vec![false; blocks.len()];
        let mut predecessors = vec![Vec::new(); blocks.len()];
        for &block in &order {
            for next in blocks[block].exit.successors() {
                is_loop_head[next] |= rank[next] <= rank[block];
                predecessors[next].push(rank[block]);
            }
        }
        let mut pending: BTreeSet<usize> = (0..order.len()).collect();
        let mut shape =
            Shape { order, rank, is_loop_head, live: vec![BTreeSet::new(); blocks.len()] };
        while let Some(place) = pending.pop_last() {
            let block = shape.order[place];
            let mut live = shape.live_at_exit(procedure, &blocks[block]);
            blocks[block].steps.iter().rev().for_each(|step| step_back(step, &mut live));
            if live != shape.live[block] {
                shape.live[block] = live;
                pending.extend(&predecessors[block]);
            }
        }
        shape
    }

    pub(super) fn live_at_exit(&self, procedure: &Procedure, block: &Block) -> BTreeSet<Var> {
        let mut live: BTreeSet<Var> =
            block.exit.successors().flat_map(|next| &self.live[next]).copied().collect();
        match &block.exit {
            Exit::Branch(condition, ..) => condition.each_var(|var| _ = live.insert(var)),
            Exit::Return => live.extend(procedure.results.iter().chain(&procedure.parameters)),
            Exit::Goto(_) | Exit::Stop => {}
        }
        live
    }
}

/// Turns the variables that are live after `step` into those live before it.
pub(super) fn step_back(step: &Step, live: &mut BTreeSet<Var>) {
    let read: Vec<&Term> = match step {
        Step::Assign(pairs) => {
            pairs.iter().filter(|(var, _)| live.contains(var)).map(|(_, term)| term).collect()
        }
        Step::Havoc(_) | Step::Input(..) => Vec::new(),
        Step::Assume(term) | Step::Require(term, _) | Step::Unpack { value: term, .. } => {
            vec![term]
        }
        Step::Resolve { prophecy, value } => vec![prophecy, value],
        Step::Call { arguments, .. } => arguments.iter().collect(),
    };
    for var in step.written() {
        live.remove(&var);
    }
    for term in read {
        term.each_var(|var| _ = live.insert(var));
    }
}
