//! The bounded model checker.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tenure_bmc::{Bmc, Options};
use tenure_engine::Engine;
use tenure_ir::Module;
use tenure_rewrite::{Sort, Terms};
use tenure_solver::{Limit, Process, Solver};
use tenure_vc::{Arrays, Lambdas, Seam};

use super::inferred::Inferring;
use crate::proof::Proof;
use crate::settings::{MemoryModel, Ownership, Technique};

pub(super) fn engine<'a>(module: &'a Module, proof: &Proof) -> Result<Box<dyn Engine + 'a>> {
    if let Some(command) = &proof.solver {
        try_solver(command)?;
    }
    Ok(match proof.ownership {
        Ownership::Inferred => Box::new(Inferring { module, proof: proof.clone() }),
        Ownership::Annotated | Ownership::Off => Box::new(configured(module, proof)),
    })
}

pub(super) fn configured<'a>(module: &'a Module, proof: &Proof) -> Bmc<'a> {
    let model = proof.memory_model;
    let bmc = Bmc::new(module, options(proof))
        .with_rewriting(rewriting(&proof.without))
        .with_memory_model(move || memory_model(model, module.pointer_width));
    match proof.solver.clone() {
        Some(command) => bmc.with_solver(move || Box::new(Process::from_command_line(&command))),
        None => bmc,
    }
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

pub(super) fn options(proof: &Proof) -> Options {
    let mut options = Options::default();
    options.checks = proof.checks;
    options.unwind = proof.unwind;
    options.ignore_caches = proof.ownership == Ownership::Off;
    options.loop_bounds = proof.loops.clone().into_iter().collect();
    options
}
