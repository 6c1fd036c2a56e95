//! The bounded model checker.

use anyhow::Result;
use tenure_bmc::{Bmc, Options};
use tenure_engine::Engine;
use tenure_ir::Module;

use crate::proof::Proof;
use crate::settings::Ownership;

pub(super) fn engine<'a>(module: &'a Module, proof: &Proof) -> Result<Box<dyn Engine + 'a>> {
    Ok(Box::new(Bmc::new(module, options(proof))))
}

pub(crate) fn options(proof: &Proof) -> Options {
    let mut options = Options::default();
    options.checks = proof.checks;
    options.unwind = proof.unwind;
    options.ignore_caches = proof.ownership == Ownership::Off;
    options.loop_bounds = proof.loops.clone().into_iter().collect();
    options
}
