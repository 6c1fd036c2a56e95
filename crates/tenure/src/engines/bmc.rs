//! The bounded model checker.

use anyhow::{Result, bail};
use tenure_engine::Engine;
use tenure_ir::Module;

use crate::proof::Proof;

pub(super) fn engine<'a>(_module: &'a Module, _proof: &Proof) -> Result<Box<dyn Engine + 'a>> {
    bail!("this build has no bounded engine")
}
