//! Two-phase borrows.
//!
//! In `v.set(v.get())`, Rust borrows `v` mutably first and still lets the argument read it. In
//! the clauses a lender holds its prophecy from the borrow on, so that read would see the future.
//! MIR does not mark these borrows, so they are told by the read.

use std::collections::BTreeSet;

use super::types::{Fault, ensure};
use super::{Access, Error, Function, Place, Rvalue, Statement};

/// A block and the index of a statement, or one past them for the terminator.
type Point = (usize, usize);

impl Function {
    /// Moves each mutable borrow down to its first use, if the lender is read before that.
    ///
    /// `parts` lists the locals that a call makes point into a place, each with that place. A borrow
    /// through one of them cannot move, so such a read of the place is an error.
    pub fn activate_borrows_late(&mut self, parts: &[(usize, Place)]) -> Result<(), Error> {
        let mut successors = self.blocks.iter().flat_map(|block| block.terminator.successors());
        if successors.any(|next| next >= self.blocks.len()) {
            return Err(Error::Unsupported("a jump to a block that does not exist".to_owned()));
        }
        let refuse = |fault: Fault| Error::Unsupported(fault.to_owned());
        while let Some(((block, index), (target, before))) =
            next_move(self, parts).map_err(refuse)?
        {
            let borrow = self.blocks[block].statements.remove(index);
            let before = before - usize::from(target == block && index < before);
            self.blocks[target].statements.insert(before, borrow);
        }
        Ok(())
    }
}

fn next_move(
    function: &Function,
    parts: &[(usize, Place)],
) -> Result<Option<(Point, Point)>, Fault> {
    let live = function.liveness();
    for (block, own) in function.blocks.iter().enumerate() {
        for (index, (statement, _)) in own.statements.iter().enumerate() {
            let Statement::Assign(holder, Rvalue::Borrow(lent)) = statement else { continue };
            let late = |lent| activation(function, &live, (block, index + 1), holder.local, lent);
            for (_, whole) in parts.iter().filter(|(local, _)| *local == lent.local) {
                ensure(
                    late(whole)?.is_none(),
                    "a read of a value while a part is mutably borrowed",
                )?;
            }
            if let Some(activation) = late(lent)? {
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
) -> Result<Option<Point>, Fault> {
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
        _ => Err("a read of a value that is mutably borrowed"),
    }
}
