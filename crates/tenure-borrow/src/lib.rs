//! Borrow stacks and the concrete machine that runs OSEA-IR.
