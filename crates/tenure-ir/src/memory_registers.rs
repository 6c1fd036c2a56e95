//! Numbers the states of memory, which the IR leaves implicit, as SEA-IR's memory registers.

use crate::{BlockId, Cfg, Function, Id, Op};

/// What an instruction does with the current memory register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MemoryEffect {
    /// Nothing.
    None,
    /// It reads it.
    Read,
    /// It reads it and defines the next one.
    Write,
}

impl Op {
    /// What the instruction does with the current memory register.
    pub(crate) fn memory_effect(&self) -> MemoryEffect {
        match self {
            Self::Load { .. } => MemoryEffect::Read,
            Self::Alloc { .. }
            | Self::Free(_)
            | Self::EndScope(_)
            | Self::BeginScope(_)
            | Self::Store { .. }
            | Self::Fill { .. }
            | Self::Copy { .. }
            | Self::Havoc { .. }
            | Self::Call { .. }
            | Self::MakeOwned(_)
            | Self::BorrowFromMemory(_)
            | Self::MoveToMemory(..) => MemoryEffect::Write,
            _ => MemoryEffect::None,
        }
    }
}

/// The memory registers of one function. Register 0 is the memory that it is called with.
#[derive(Clone, Debug)]
pub(crate) struct MemoryRegisters {
    blocks: Vec<Option<BlockMemory>>,
}

/// The memory registers of one block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BlockMemory {
    /// The register that is current where the block starts.
    pub(crate) entry: u32,
    /// Whether a phi defines `entry` from the predecessors' `exit`.
    pub(crate) has_phi: bool,
    /// The registers that the block's writes define, in order.
    pub(crate) writes: std::ops::Range<u32>,
    /// The register that is current where the block ends.
    pub(crate) exit: u32,
}

/// Where a state of memory comes from.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Start(BlockId),
    End(BlockId),
}

impl MemoryRegisters {
    /// Numbers the states of a function with a body, in the order of its blocks.
    pub(crate) fn new(function: &Function, cfg: &Cfg) -> Self {
        let writes_of = |block: &crate::Block| {
            let effects =
                block.instructions.iter().map(|instruction| instruction.op.memory_effect());
            effects.filter(|&effect| effect == MemoryEffect::Write).count() as u32
        };
        let writes: Vec<u32> = function.blocks.values().map(writes_of).collect();
        let entries = entry_states(cfg, &writes);

        let mut next = 0;
        let numbers = function.blocks.ids().map(|block| {
            let own = next;
            let first_write = own + u32::from(entries[block.index()] == Some(State::Start(block)));
            next = first_write + writes[block.index()];
            (own, first_write..next)
        });
        let numbers: Vec<_> = numbers.collect();
        let blocks = function.blocks.ids().map(|block| {
            let state = entries[block.index()]?;
            let entry = match state {
                State::Start(home) => numbers[home.index()].0,
                State::End(home) => numbers[home.index()].1.end - 1,
            };
            let writes = numbers[block.index()].1.clone();
            let exit = writes.clone().next_back().unwrap_or(entry);
            let has_phi = state == State::Start(block) && block != BlockId::ENTRY;
            Some(BlockMemory { entry, has_phi, writes, exit })
        });
        Self { blocks: blocks.collect() }
    }

    /// The registers of a block, if it is reachable.
    pub(crate) fn block(&self, block: BlockId) -> Option<&BlockMemory> {
        self.blocks.get(block.index())?.as_ref()
    }
}

/// The state at the start of each reachable block. A block where two states meet has its own.
fn entry_states(cfg: &Cfg, writes: &[u32]) -> Vec<Option<State>> {
    let mut entries = vec![None; writes.len()];
    entries[0] = Some(State::Start(BlockId::ENTRY));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in cfg.order() {
            let own = Some(State::Start(block));
            let mut incoming = cfg.predecessors(block).iter().filter_map(|&from| {
                if writes[from.index()] > 0 {
                    Some(State::End(from))
                } else {
                    entries[from.index()]
                }
            });
            let first = incoming.next();
            let keeps_own =
                entries[block.index()] == own || incoming.any(|other| Some(other) != first);
            let state = if keeps_own { own } else { first };
            changed |= std::mem::replace(&mut entries[block.index()], state) != state;
        }
    }
    entries
}
