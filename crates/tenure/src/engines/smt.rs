//! A program's verification condition as an SMT-LIB script.

use std::time::Instant;

use anyhow::Result;
use tenure_ir::Module;
use tenure_rewrite::smtlib::Script;
use tenure_rewrite::{Term, Terms};
use tenure_solver::{Answer, Limit, Race, Solver};
use tenure_vc::{Encoder, NoOracle, ObligationKind, Vc};

use super::{bmc, inferred, loops};
use crate::proof::Proof;
use crate::session::{Phase, Session};
use crate::settings::Ownership;

/// Without `--unwind`, the depth doubles up to this.
const MAX_DEPTH: u32 = 64;

pub(crate) fn script(module: &Module, proof: &Proof, session: &Session) -> Result<String> {
    session.enter(Phase::Encode);
    loops::warn_of_strays(module, proof, session);
    let infers = proof.ownership == Ownership::Inferred;
    let annotated = infers.then(|| inferred::annotated(module, proof)).flatten();
    let module = annotated.as_ref().unwrap_or(module);
    let facts = inferred::facts(module, proof);
    let mut terms = Terms::with_options(bmc::rewriting(&proof.without));
    let memory = bmc::memory_model(proof.memory_model, module.pointer_width);
    let mut encoder = Encoder::new(module, bmc::options(proof)).with_memory_model(memory);
    if infers {
        encoder = encoder.with_facts(&facts);
    }
    let limit = Limit::default().with_deadline(Instant::now() + proof.timeout / 2);
    let (mut solver, mut depth) = (Race::new(), proof.unwind.unwrap_or(2).max(1));
    let (vc, is_enough) = loop {
        let vc = encoder.encode(&mut terms, depth, &mut NoOracle)?;
        let cut_off = reached(&mut terms, &vc, |kind| matches!(kind, ObligationKind::Cutoff(_)));
        match solver.check(&mut terms, &[cut_off], &limit)? {
            Answer::Sat(_) if proof.unwind.is_none() && depth < MAX_DEPTH => depth *= 2,
            answer => break (vc, matches!(answer, Answer::Unsat)),
        }
    };
    let failure =
        reached(&mut terms, &vc, |kind| !matches!(kind, ObligationKind::Approximation(_)));
    let mut formulas = vc.layout(&mut terms, failure).required;
    formulas.push(failure);
    let coverage = if is_enough { "covers every execution" } else { "may be too small" };
    Ok(format!(
        "; unsat: no check fails. sat: a check fails, a loop goes on, or something unsupported is reached.\n\
         ; The depth of {depth} {coverage}.\n{}",
        Script::query(&formulas).print(&mut terms)?
    ))
}

fn reached(terms: &mut Terms, vc: &Vc, counts: impl Fn(&ObligationKind) -> bool) -> Term {
    let obligations = vc.obligations.iter().filter(|obligation| counts(&obligation.kind));
    terms.any(obligations.map(|obligation| obligation.condition))
}
