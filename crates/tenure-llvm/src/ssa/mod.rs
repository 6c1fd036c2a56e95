//! Turns a freshly lowered function into tidy SSA form.
//!
//! The lowering writes variables as registers that [`Op::Move`](tenure_ir::Op::Move) assigns any
//! number of times, and makes no phis. Nothing here exploits undefined behaviour.

mod construct;
mod thread;
mod tidy;

use rustc_hash::FxHashSet;
use tenure_ir::{Function, Register};

/// `selectors` are the variables that only say where control goes next.
pub(crate) fn finish(function: &mut Function, selectors: &FxHashSet<Register>) {
    if !selectors.is_empty() {
        thread::thread_jumps(function, selectors);
    }
    tidy::merge_blocks(function);
    construct::construct(function);
    tidy::remove_trivial_phis(function);
    tidy::remove_dead_values(function);
}
