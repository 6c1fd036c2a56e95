//! `--ownership inferred`: the bounded engine, with what RustiC proves of the program.

use std::time::{Duration, Instant};

use tenure_engine::{Budget, Check, Engine, Outcome, Stat, Warning};
use tenure_ir::Module;
use tenure_rustic::{Error, Facts, LazyFacts, Options, infer};

use super::bmc;
use crate::proof::Proof;
use crate::settings::MemoryModel;

/// Inference only saves time, so it may not take much.
const SHARE_OF_TIMEOUT: u32 = 30;

pub(super) struct Inferring<'m> {
    pub(super) module: &'m Module,
    pub(super) proof: Proof,
}

fn limit(proof: &Proof) -> Duration {
    proof.timeout / SHARE_OF_TIMEOUT
}

/// The theory of memory already answers a load from the last store to its place, which is all
/// that a cache can do. So only the other models get ownership instructions.
pub(super) fn annotated(module: &Module, proof: &Proof) -> Option<Module> {
    let has_checks = Facts::hold_under(proof.checks) && proof.checks.contains(Check::Ownership);
    if proof.memory_model == MemoryModel::Seam || !has_checks {
        return None;
    }
    let mut options = Options::default();
    options.deadline = Instant::now().checked_add(limit(proof));
    infer(module, &options).ok()?.annotate()
}

pub(super) fn facts<'m>(module: &'m Module, proof: &Proof) -> LazyFacts<'m> {
    LazyFacts::new(module, proof.checks, limit(proof))
}

impl Engine for Inferring<'_> {
    fn name(&self) -> &str {
        "bmc"
    }

    fn verify(&self, budget: &Budget) -> Outcome {
        let annotated = annotated(self.module, &self.proof);
        let module = annotated.as_ref().unwrap_or(self.module);
        let facts = facts(module, &self.proof);
        let mut outcome = bmc::configured(module, &self.proof).with_facts(&facts).verify(budget);
        if let Some((found, time)) = facts.inferred() {
            let discharged = found.map_or(0, Facts::discharged) as u64;
            outcome.stats.push(("inference_time".into(), Stat::Time(time)));
            outcome.stats.push(("static_operations".into(), Stat::Count(discharged)));
            if let Err(error @ Error::Rejected { .. }) = found {
                let text = format!("inferred ownership was not used: {error}");
                outcome.warnings.push(Warning::new(text, None));
            }
        }
        outcome
    }
}
