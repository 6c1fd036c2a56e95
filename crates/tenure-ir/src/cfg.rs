//! Control-flow analyses: predecessors, loops, a block order and dominators.

use crate::{BlockId, Function, Id, LoopId, Table};

/// The control-flow graph of one function. Blocks that the entry cannot reach are left out.
#[derive(Clone, Debug)]
pub struct Cfg {
    successors: Table<BlockId, Vec<BlockId>>,
    predecessors: Table<BlockId, Vec<BlockId>>,
    order: Vec<BlockId>,
    position: Table<BlockId, Option<usize>>,
    loops: Table<LoopId, Loop>,
    innermost: Table<BlockId, Option<LoopId>>,
    dominator: Table<BlockId, Option<BlockId>>,
}

/// A cycle of blocks. An irreducible one can also be entered elsewhere than at its header.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// The block that every iteration but a partial first one starts at.
    pub header: BlockId,
    /// The loop directly around it.
    pub parent: Option<LoopId>,
    /// Its blocks, inner loops included, as positions in [`Cfg::order`]. The header is first.
    pub positions: std::ops::Range<usize>,
}

impl Cfg {
    /// Analyses a function whose terminators name only its own blocks.
    pub fn new(function: &Function) -> Self {
        let successors = function.blocks.values().map(|block| {
            let mut targets: Vec<_> = block.terminator.successors().collect();
            targets.sort_unstable();
            targets.dedup();
            targets
        });
        let mut cfg = Self {
            successors: successors.collect(),
            predecessors: function.blocks.ids().map(|_| Vec::new()).collect(),
            order: Vec::new(),
            position: function.blocks.ids().map(|_| None).collect(),
            loops: Table::default(),
            innermost: function.blocks.ids().map(|_| None).collect(),
            dominator: function.blocks.ids().map(|_| None).collect(),
        };
        if !function.is_declaration() {
            let mut visited = vec![false; function.blocks.len()];
            let postorder = cfg.postorder(BlockId::ENTRY, &mut visited);
            for &block in postorder.iter().rev() {
                for &successor in &cfg.successors[block] {
                    cfg.predecessors[successor].push(block);
                }
            }
            cfg.find_dominators(&postorder);
            cfg.find_loops(postorder);
        }
        cfg
    }

    /// The distinct blocks that `block` leads to.
    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        &self.successors[block]
    }

    /// The distinct reachable blocks that lead to `block`.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block]
    }

    /// A weak topological order: each loop is contiguous, and the only edges that do not go
    /// forwards lead to the header of a loop around their source.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// Where `block` is in [`Cfg::order`], if it is reachable.
    pub fn position(&self, block: BlockId) -> Option<usize> {
        self.position[block]
    }

    /// All loops, outer ones before those inside them.
    pub fn loops(&self) -> &Table<LoopId, Loop> {
        &self.loops
    }

    /// The innermost loop that holds `block`.
    pub fn loop_of(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block]
    }

    /// The nearest other block that every path to `block` passes.
    pub fn immediate_dominator(&self, block: BlockId) -> Option<BlockId> {
        self.dominator[block]
    }

    /// Whether every path to the reachable `block` passes `dominator`, which may be the same.
    pub fn dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        std::iter::successors(Some(block), |&next| self.dominator[next]).any(|b| b == dominator)
    }

    /// Later successors are searched first, so that the reverse follows the source where it can.
    fn postorder(&self, root: BlockId, visited: &mut [bool]) -> Vec<BlockId> {
        let mut postorder = Vec::new();
        if std::mem::replace(&mut visited[root.index()], true) {
            return postorder;
        }
        let mut stack = vec![(root, self.successors[root].iter())];
        while let Some((block, successors)) = stack.last_mut() {
            if let Some(&next) = successors.next_back() {
                if !std::mem::replace(&mut visited[next.index()], true) {
                    stack.push((next, self.successors[next].iter()));
                }
            } else {
                postorder.push(*block);
                stack.pop();
            }
        }
        postorder
    }

    /// The iterative algorithm of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self, postorder: &[BlockId]) {
        let mut rank = vec![0; self.successors.len()];
        for (index, block) in postorder.iter().enumerate() {
            rank[block.index()] = index;
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in postorder.iter().rev().skip(1) {
                let up = |block| self.dominator[block].unwrap_or(BlockId::ENTRY);
                let known = self.predecessors[block].iter().copied();
                let known = known.filter(|&b| b == BlockId::ENTRY || self.dominator[b].is_some());
                let common = known.reduce(|mut a, mut b| {
                    while a != b {
                        if rank[a.index()] < rank[b.index()] { a = up(a) } else { b = up(b) }
                    }
                    a
                });
                changed |= std::mem::replace(&mut self.dominator[block], common) != common;
            }
        }
    }

    /// Splits the graph into strongly connected components, and each again without its header.
    fn find_loops(&mut self, postorder: Vec<BlockId>) {
        let mut visited = vec![true; self.successors.len()];
        let mut pending: Vec<_> = self.components(&postorder, &mut visited, None);
        while let Some((blocks, parent)) = pending.pop() {
            let header = blocks[0];
            let start = self.order.len();
            self.position[header] = Some(start);
            self.order.push(header);
            self.innermost[header] = parent;
            if blocks.len() == 1 && !self.successors[header].contains(&header) {
                continue;
            }
            let positions = start..start + blocks.len();
            let id = self.loops.push(Loop { header, parent, positions });
            self.innermost[header] = Some(id);
            blocks.iter().for_each(|block| visited[block.index()] = false);
            let mut body = self.postorder(header, &mut visited);
            body.pop();
            pending.extend(self.components(&body, &mut visited, Some(id)));
        }
    }

    /// Kosaraju's second pass. The topologically first component comes last, and each starts with
    /// the block that the search entered it by.
    fn components(
        &self,
        postorder: &[BlockId],
        visited: &mut [bool],
        parent: Option<LoopId>,
    ) -> Vec<(Vec<BlockId>, Option<LoopId>)> {
        postorder.iter().for_each(|block| visited[block.index()] = false);
        let mut components = Vec::new();
        for &root in postorder.iter().rev() {
            if std::mem::replace(&mut visited[root.index()], true) {
                continue;
            }
            let mut blocks = vec![root];
            let mut next = 0;
            while let Some(&block) = blocks.get(next) {
                next += 1;
                let sources = self.predecessors[block].iter();
                blocks
                    .extend(sources.filter(|b| !std::mem::replace(&mut visited[b.index()], true)));
            }
            components.push((blocks, parent));
        }
        components.reverse();
        components
    }
}
