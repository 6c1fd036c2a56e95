//! Aliasing disciplines. Nothing here knows the IR, so any interpreter can use it.

mod model;
mod rules;

pub use model::{Action, AliasingModel, Breach, Effect, Entry, PointerKind, Tag, Unrestricted};
pub use rules::BorrowStacks;
