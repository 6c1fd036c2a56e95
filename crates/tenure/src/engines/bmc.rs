//! The bounded model checker.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tenure_bmc::{Bmc, Options};
use tenure_engine::Engine;
use tenure_ir::Module;
use tenure_rewrite::{Sort, Terms};
use tenure_solver::{Limit, Process, Solver};
use tenure_vc::{Arrays, Lambdas, Seam};

use crate::proof::Proof;
use crate::settings::{MemoryModel, Ownership, Technique};

pub(super) fn engine<'a>(module: &'a Module, proof: &Proof) -> Result<Box<dyn Engine + 'a>> {
    let model = proof.memory_model;
    let mut bmc = Bmc::new(module, options(proof))
        .with_rewriting(rewriting(&proof.without))
        .with_memory_model(move || memory_model(model, module.pointer_width));
    if let Some(command) = proof.solver.clone() {
        try_solver(&command)?;
        bmc = bmc.with_solver(move || Box::new(Process::from_command_line(&command)));
    }
    Ok(Box::new(bmc))
}

/// Asks one easy question, so that a wrong command is bad usage whatever the program needs.
fn try_solver(command: &str) -> Result<()> {
    let mut terms = Terms::new();
    let question = terms.fresh("question", Sort::Bool);
    let limit = Limit::default().with_deadline(Instant::now() + Duration::from_secs(2));
    let answer = Process::from_command_line(command).check(&mut terms, &[question], &limit);
    answer.map(drop).context("--solver needs a command that speaks SMT-LIB on standard input")
}

pub(super) fn memory_model(model: MemoryModel, width: u32) -> Box<dyn tenure_vc::MemoryModel> {
    match model {
        MemoryModel::Seam => Box::new(Seam::new(width)),
        MemoryModel::Lambdas => Box::new(Lambdas::new(width)),
        MemoryModel::Arrays => Box::new(Arrays::new(width)),
    }
}

pub(crate) fn rewriting(without: &[Technique]) -> tenure_rewrite::Options {
    let mut options = tenure_rewrite::Options::default();
    options.address_ranges = !without.contains(&Technique::Arm);
    options.store_maps = !without.contains(&Technique::StoreMaps);
    options
}

pub(crate) fn options(proof: &Proof) -> Options {
    let mut options = Options::default();
    options.checks = proof.checks;
    options.unwind = proof.unwind;
    options.ignore_caches = proof.ownership == Ownership::Off;
    options.loop_bounds = proof.loops.clone().into_iter().collect();
    options
}
