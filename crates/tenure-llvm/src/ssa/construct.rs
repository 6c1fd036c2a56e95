//! Builds pruned SSA form, with phis at the iterated dominance frontiers where a variable is live.

use tenure_ir::{BlockId, Cfg, Function, Id, Op, Operand, Phi, Register, Table};

use crate::emit::zero;

/// Where one variable is assigned, and where it is read before any assignment in the block.
#[derive(Default)]
struct Occurrences {
    assigned: Vec<BlockId>,
    exposed: Vec<BlockId>,
}

/// Removes every [`Op::Move`]. All blocks must be reachable.
pub(super) fn construct(function: &mut Function) {
    let cfg = Cfg::new(function);
    let occurrences = find_occurrences(function);
    let phi_variables = place_phis(function, &cfg, &occurrences);
    // A variable is read before it is assigned only on paths that no execution takes.
    let current = occurrences.iter().map(|(register, found)| {
        if found.assigned.is_empty() {
            register.into()
        } else {
            zero(function.registers[register].ty)
        }
    });
    let current = current.collect();
    rename(function, &cfg, &phi_variables, current);
}

fn find_occurrences(function: &Function) -> Table<Register, Occurrences> {
    let mut table: Table<Register, Occurrences> =
        function.registers.ids().map(|_| Occurrences::default()).collect();
    for (id, block) in function.blocks.iter() {
        let read = |table: &mut Table<Register, Occurrences>, operand: &Operand| {
            if let Some(register) = operand.register() {
                let found = &mut table[register];
                if found.assigned.last() != Some(&id) && found.exposed.last() != Some(&id) {
                    found.exposed.push(id);
                }
            }
        };
        for instruction in &block.instructions {
            instruction.op.for_each_operand(|operand| read(&mut table, operand));
            if let Op::Move(_) = instruction.op {
                let assigned = &mut table[instruction.results[0]].assigned;
                if assigned.last() != Some(&id) {
                    assigned.push(id);
                }
            }
        }
        block.terminator.operands().iter().for_each(|operand| read(&mut table, operand));
    }
    table
}

fn dominance_frontiers(function: &Function, cfg: &Cfg) -> Table<BlockId, Vec<BlockId>> {
    let mut frontiers: Table<BlockId, Vec<BlockId>> =
        function.blocks.ids().map(|_| Vec::new()).collect();
    for join in function.blocks.ids() {
        for &predecessor in cfg.predecessors(join) {
            let mut runner = Some(predecessor);
            while let Some(block) = runner
                && runner != cfg.immediate_dominator(join)
                && frontiers[block].last() != Some(&join)
            {
                frontiers[block].push(join);
                runner = cfg.immediate_dominator(block);
            }
        }
    }
    frontiers
}

/// Adds phis without operands, and returns the variable of each.
fn place_phis(
    function: &mut Function,
    cfg: &Cfg,
    occurrences: &Table<Register, Occurrences>,
) -> Table<BlockId, Vec<Register>> {
    let frontiers = dominance_frontiers(function, cfg);
    let mut variables: Table<BlockId, Vec<Register>> =
        function.blocks.ids().map(|_| Vec::new()).collect();
    // Each mark holds the last variable that it was true of, which saves clearing them.
    let [mut assigns, mut is_live, mut is_visited] =
        [(); 3].map(|()| vec![None; function.blocks.len()]);
    for (variable, found) in occurrences.iter() {
        if found.assigned.is_empty() || found.exposed.is_empty() {
            continue;
        }
        let mark = Some(variable);
        found.assigned.iter().for_each(|block| assigns[block.index()] = mark);
        let mut pending = found.exposed.clone();
        while let Some(block) = pending.pop() {
            if std::mem::replace(&mut is_live[block.index()], mark) != mark {
                pending.extend(
                    cfg.predecessors(block).iter().filter(|source| assigns[source.index()] != mark),
                );
            }
        }
        pending.clone_from(&found.assigned);
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block] {
                if std::mem::replace(&mut is_visited[join.index()], mark) == mark {
                    continue;
                }
                pending.push(join);
                if is_live[join.index()] == mark {
                    let info = function.registers[variable].clone();
                    let result = function.add_register(info.ty, info.name);
                    function.blocks[join].phis.push(Phi { result, incoming: Vec::new() });
                    variables[join].push(variable);
                }
            }
        }
    }
    variables
}

/// Walks the dominator tree, replacing each read of a variable by its value at that point.
fn rename(
    function: &mut Function,
    cfg: &Cfg,
    phi_variables: &Table<BlockId, Vec<Register>>,
    mut current: Table<Register, Operand>,
) {
    let mut children: Table<BlockId, Vec<BlockId>> =
        function.blocks.ids().map(|_| Vec::new()).collect();
    for block in function.blocks.ids() {
        if let Some(parent) = cfg.immediate_dominator(block) {
            children[parent].push(block);
        }
    }
    let mut undo: Vec<(Register, Operand)> = Vec::new();
    let mut pending = vec![(BlockId::ENTRY, 0)];
    while let Some((id, undo_length)) = pending.pop() {
        undo.drain(undo_length..).rev().for_each(|(variable, value)| current[variable] = value);
        let block = &mut function.blocks[id];
        for (phi, &variable) in block.phis.iter().zip(&phi_variables[id]) {
            undo.push((variable, std::mem::replace(&mut current[variable], phi.result.into())));
        }
        let replace = |current: &Table<Register, Operand>, operand: &mut Operand| {
            if let Some(register) = operand.register() {
                *operand = current[register];
            }
        };
        let registers = &mut function.registers;
        block.instructions.retain_mut(|instruction| {
            instruction.op.for_each_operand_mut(|operand| replace(&current, operand));
            let Op::Move(value) = instruction.op else { return true };
            let variable = instruction.results[0];
            if let Some(source) =
                value.register().filter(|&source| registers[source].name.is_none())
            {
                registers[source].name = registers[variable].name.clone();
            }
            undo.push((variable, std::mem::replace(&mut current[variable], value)));
            false
        });
        block.terminator.operands_mut().iter_mut().for_each(|operand| replace(&current, operand));
        for &successor in cfg.successors(id) {
            for (phi, &variable) in
                function.blocks[successor].phis.iter_mut().zip(&phi_variables[successor])
            {
                phi.incoming.push((id, current[variable]));
            }
        }
        pending.extend(children[id].iter().map(|&child| (child, undo.len())));
    }
}
