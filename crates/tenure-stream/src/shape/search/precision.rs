//! Which differences between states the search keeps apart.

use tenure_ir::{FunctionId, Op, Operand, Origin, Terminator};

use crate::shape::semantics::Program;

const MAX_FLAGS: usize = 12;
const MAX_STOPS: usize = 48;

/// Each level costs more than the one before, and is tried when that gives no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    /// How the variables point into the heap.
    Pointers,
    /// And which variables hold a constant that the program assigns.
    Flags,
    /// And whether each field of a node in view is null.
    Leaves,
    /// And such constants in nodes, and where each node was allocated.
    Contents,
}

impl Precision {
    pub(crate) const ALL: [Self; 4] = [Self::Pointers, Self::Flags, Self::Leaves, Self::Contents];
}

/// The constants in the program's own functions, as signed numbers.
pub(crate) struct Constants {
    /// Those that are assigned.
    flags: Vec<i64>,
    /// Where widening stops: round those that are compared with. Sorted.
    pub(super) stops: Vec<i64>,
}

impl Constants {
    pub(crate) fn of(program: &Program, entry: FunctionId) -> Self {
        let (mut flags, mut stops) = (vec![0, 1], vec![-1, 0, 1]);
        let number = |operand: &Operand| match *operand {
            Operand::Int { width: width @ 2..=64, bits } => Some(signed(bits as u64, width)),
            _ => None,
        };
        let functions =
            program.uses(entry).functions.iter().map(|&id| &program.module.functions[id]);
        let own = functions.filter(|function| function.origin == Origin::Program);
        for block in own.flat_map(|function| function.blocks.values()) {
            flags.extend(
                block.phis.iter().flat_map(|phi| &phi.incoming).filter_map(|i| number(&i.1)),
            );
            if let Terminator::Return(results) = &block.terminator {
                flags.extend(results.iter().filter_map(number));
            }
            for instruction in &block.instructions {
                match &instruction.op {
                    Op::Store { value, .. } => flags.extend(number(value)),
                    Op::Select(_, then, otherwise) => {
                        flags.extend([then, otherwise].map(number).iter().flatten())
                    }
                    Op::Call { callee: Operand::Function(callee), arguments }
                        if program.module.functions[*callee].origin == Origin::Program =>
                    {
                        flags.extend(arguments.iter().filter_map(number));
                    }
                    Op::Compare(_, left, right) => {
                        let around = |n: i64| [n.saturating_sub(1), n, n.saturating_add(1)];
                        stops.extend([left, right].into_iter().filter_map(number).flat_map(around));
                    }
                    _ => {}
                }
            }
        }
        Self { flags: smallest(flags, MAX_FLAGS), stops: smallest(stops, MAX_STOPS) }
    }

    pub(super) fn is_flag(&self, bits: u64, width: u32) -> bool {
        self.flags.contains(&signed(bits, width))
    }
}

fn signed(bits: u64, width: u32) -> i64 {
    (bits << (64 - width)) as i64 >> (64 - width)
}

fn smallest(mut numbers: Vec<i64>, count: usize) -> Vec<i64> {
    numbers.sort_unstable_by_key(|&number| (number.unsigned_abs(), number));
    numbers.dedup();
    numbers.truncate(count);
    numbers.sort_unstable();
    numbers
}
