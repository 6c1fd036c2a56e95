//! Checks that a text uses its memory registers linearly, and then drops them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parsed;
use super::lexer::Position;
use crate::{BlockId, Cfg, Function, Id, Operand, Phi, Register};

#[derive(Default)]
pub(super) struct MemoryUses {
    mentions: FxHashMap<BlockId, Vec<Mention>>,
    phis: FxHashMap<Register, Position>,
}

struct Mention {
    register: Register,
    is_definition: bool,
    position: Position,
}

/// The register that names the current memory.
#[derive(Clone, Copy, PartialEq)]
enum Current {
    Unreached,
    Named(Register),
    /// There is none yet, or paths disagree.
    Unnamed,
}

impl MemoryUses {
    pub(super) fn is_empty(&self) -> bool {
        self.mentions.is_empty()
    }

    pub(super) fn note_use(&mut self, block: BlockId, register: Register, position: Position) {
        self.mentions.entry(block).or_default().push(Mention {
            register,
            is_definition: false,
            position,
        });
    }

    pub(super) fn note_definition(
        &mut self,
        block: BlockId,
        register: Register,
        position: Position,
    ) {
        self.mentions.entry(block).or_default().push(Mention {
            register,
            is_definition: true,
            position,
        });
    }

    pub(super) fn note_phi(&mut self, result: Register, position: Position) {
        self.phis.insert(result, position);
    }

    pub(super) fn check_and_remove(self, function: &mut Function) -> Parsed<()> {
        let memories = self.memory_registers(function)?;
        let phis = function
            .blocks
            .values_mut()
            .map(|block| block.phis.extract_if(.., |phi| memories.contains(&phi.result)).collect());
        let phis: Vec<Vec<Phi>> = phis.collect();
        let cfg = Cfg::new(function);
        let (entries, exits) = self.propagate(&cfg, &phis);
        for &block in cfg.order() {
            for phi in &phis[block.index()] {
                for &from in cfg.predecessors(block) {
                    let used = phi.value_from(from).and_then(Operand::register);
                    let position = self.phis[&phi.result];
                    let missing =
                        || position.error("the phi needs a memory register for each edge");
                    check_use(function, used.ok_or_else(missing)?, exits[from.index()], position)?;
                }
            }
            let mut current = entries[block.index()];
            for mention in self.mentions.get(&block).into_iter().flatten() {
                if mention.is_definition {
                    current = Current::Named(mention.register);
                } else {
                    check_use(function, mention.register, current, mention.position)?;
                }
            }
        }
        Ok(())
    }

    /// What instructions define as memory, and the phis over that.
    fn memory_registers(&self, function: &Function) -> Parsed<FxHashSet<Register>> {
        let mut definitions: Vec<&Mention> =
            self.mentions.values().flatten().filter(|mention| mention.is_definition).collect();
        definitions.sort_by_key(|mention| mention.position.line);
        let mut memories = FxHashSet::default();
        if let Some(repeat) = definitions.iter().find(|mention| !memories.insert(mention.register))
        {
            let name = name(function, repeat.register);
            return Err(repeat.position.error(format!("`{name}` is defined twice")));
        }
        let mut users: FxHashMap<Operand, Vec<Register>> = FxHashMap::default();
        for phi in function.blocks.values().flat_map(|block| &block.phis) {
            phi.incoming
                .iter()
                .for_each(|&(_, value)| users.entry(value).or_default().push(phi.result));
        }
        let mut pending: Vec<Register> = memories.iter().copied().collect();
        while let Some(memory) = pending.pop() {
            let phis = users.remove(&memory.into()).unwrap_or_default();
            pending.extend(phis.into_iter().filter(|&phi| memories.insert(phi)));
        }
        Ok(memories)
    }

    /// The current memory at the start and at the end of each block.
    fn propagate(&self, cfg: &Cfg, phis: &[Vec<Phi>]) -> (Vec<Current>, Vec<Current>) {
        let mut entries = vec![Current::Unreached; phis.len()];
        let mut exits = entries.clone();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in cfg.order() {
                let incoming = cfg.predecessors(block).iter().map(|from| exits[from.index()]);
                let mut incoming = incoming.filter(|&current| current != Current::Unreached);
                let entry = match (phis[block.index()].last(), incoming.next()) {
                    (Some(phi), _) => Current::Named(phi.result),
                    (_, Some(first))
                        if block != BlockId::ENTRY && incoming.all(|other| other == first) =>
                    {
                        first
                    }
                    _ => Current::Unnamed,
                };
                let mentions = self.mentions.get(&block).into_iter().flatten();
                let last = mentions.rev().find(|mention| mention.is_definition);
                let exit = last.map_or(entry, |last| Current::Named(last.register));
                entries[block.index()] = entry;
                changed |= std::mem::replace(&mut exits[block.index()], exit) != exit;
            }
        }
        (entries, exits)
    }
}

fn check_use(
    function: &Function,
    used: Register,
    current: Current,
    position: Position,
) -> Parsed<()> {
    let used_name = name(function, used);
    match current {
        Current::Named(current) if current == used => Ok(()),
        Current::Named(current) => Err(position.error(format!(
            "`{used_name}` is stale: the current memory is `{}`",
            name(function, current)
        ))),
        _ => Err(position.error(format!(
            "`{used_name}` is not the current memory on every path; a phi or `mem.init()` is missing"
        ))),
    }
}

fn name(function: &Function, register: Register) -> &str {
    function.registers[register].name.as_deref().unwrap_or_default()
}
