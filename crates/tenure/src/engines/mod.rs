//! Chooses and runs engines: one module for each.

mod advice;
mod bmc;

use anyhow::{Result, bail};
use tenure_engine::Outcome;

use crate::input::Program;
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::EngineName;

pub(crate) use advice::help_for;

/// An error is bad usage, such as an engine that cannot take this kind of program.
pub(crate) fn decide(program: &Program, proof: &Proof, session: &Session) -> Result<Outcome> {
    match proof.engine {
        EngineName::Auto | EngineName::Bmc => {
            Ok(bmc::engine(program.module()?, proof)?.verify(&session.budget))
        }
        engine => bail!("this build has no {engine:?} engine"),
    }
}
