//! Two-phase borrows.
//!
//! In `v.set(v.get())`, Rust borrows `v` mutably first and still lets the argument read it. In
//! the clauses a lender holds its prophecy from the borrow on, so that read would see the future.
//! MIR does not mark these borrows: any that is followed by such a read moves down to its use.

use std::collections::BTreeSet;

use tenure_horn::cor::{Access, Function, Place, Rvalue, Statement};

use crate::{Error, Result};

/// A block and the index of a statement, or one past them for the terminator.
type Point = (usize, usize);

pub(super) fn activate_late(function: &mut Function) -> Result<()> {
    let count = function.blocks.len();
    if function
        .blocks
        .iter()
        .flat_map(|block| block.terminator.successors())
        .any(|next| next >= count)
    {
        return Err(Error::unsupported("a jump to a block that does not exist"));
    }
    while let Some(((block, index), (target, before))) = next_move(function)? {
        let borrow = function.blocks[block].statements.remove(index);
        function.blocks[target]
            .statements
            .insert(before - usize::from(target == block && index < before), borrow);
    }
    Ok(())
}

fn next_move(function: &Function) -> Result<Option<(Point, Point)>> {
    let live = function.liveness();
    for (block, own) in function.blocks.iter().enumerate() {
        for (index, (statement, _)) in own.statements.iter().enumerate() {
            if let Statement::Assign(holder, Rvalue::Borrow(lent)) = statement
                && let Some(activation) =
                    activation(function, &live, (block, index + 1), holder.local, lent)?
            {
                return Ok(Some(((block, index), activation)));
            }
        }
    }
    Ok(None)
}

/// The first use of `holder` after `start`, if `lent` is read before that.
fn activation(
    function: &Function,
    live: &[Vec<BTreeSet<usize>>],
    start: Point,
    holder: usize,
    lent: &Place,
) -> Result<Option<Point>> {
    let (mut pending, mut seen, mut uses) = (vec![start], BTreeSet::new(), Vec::new());
    let (mut is_read, mut is_stuck) = (false, false);
    while let Some(point @ (block, index)) = pending.pop() {
        if !live[block][index].contains(&holder) || !seen.insert(point) {
            continue;
        }
        let own = &function.blocks[block];
        let statement = own.statements.get(index);
        let accesses = statement.map_or_else(
            || own.terminator.access().into_iter().collect(),
            |(statement, _)| statement.accesses(),
        );
        let is_use = accesses.iter().any(|(_, place)| place.local == holder);
        // `p = &mut *p` replaces the reference that it borrows through.
        for (access, place) in accesses.into_iter().filter(|_| lent.local != holder) {
            let overlaps =
                lent.contains(place) || (access != Access::Inspect && place.contains(lent));
            let reads = matches!(access, Access::Copy | Access::Inspect | Access::Share);
            is_read |= overlaps && reads;
            is_stuck |= overlaps && reads == is_use;
        }
        match statement {
            _ if is_use => uses.push(point),
            Some(_) => pending.push((block, index + 1)),
            None => pending.extend(own.terminator.successors().into_iter().map(|next| (next, 0))),
        }
    }
    match uses[..] {
        _ if !is_read => Ok(None),
        [only] if !is_stuck => Ok(Some(only)),
        _ => Err(Error::unsupported("a read of a value that is mutably borrowed")),
    }
}
