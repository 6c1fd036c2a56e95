//! `--engine auto`: the bounded engine first, then a race with those that need no bound.

use std::time::Duration;

use anyhow::Result;
use tenure_engine::Portfolio;
use tenure_ir::Module;
use tenure_stream::Shapes;

use super::{bmc, horn};
use crate::input::Kind;
use crate::proof::Proof;

/// What is unsupported for one engine on the IR seldom is supported by another.
const AFTER_UNSUPPORTED: Duration = Duration::from_secs(2);

pub(super) fn engine(module: &'static Module, proof: &Proof) -> Result<Portfolio> {
    let portfolio = Portfolio::new(proof.checks, bmc::engine(module, proof)?)
        .with(Shapes::new(module, proof.checks))
        .with(horn::Racer { module, proof: proof.clone() });
    // Horn clauses for a Rust file come from its MIR, which has other gaps than the IR.
    Ok(match Kind::of_proof(proof)? {
        Kind::Rust => portfolio,
        _ => portfolio.with_limit_after_unsupported(AFTER_UNSUPPORTED),
    })
}
