//! Chooses and runs engines: one module for each.

mod advice;
mod auto;
pub(crate) mod bmc;
pub(crate) mod horn;
mod inferred;
mod loops;
pub(crate) mod smt;
mod stream;

use anyhow::Result;
use tenure_engine::{Engine, Outcome};
use tenure_horn::Horn;
use tenure_stream::Streaming;

use crate::input::Program;
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::EngineName;

pub(crate) use advice::help_for;

/// An error is bad usage, such as an engine that cannot take this kind of program.
///
/// The program outlives the call, since the losers of a race are not waited for.
pub(crate) fn decide(
    program: &'static Program,
    proof: &Proof,
    session: &Session,
) -> Result<Outcome> {
    let budget = &session.budget;
    if let Program::Ir(module) = program {
        loops::warn_of_strays(module, proof, session);
    }
    match proof.engine {
        EngineName::Auto | EngineName::Stream if let Program::Unint(program) = program => {
            Ok(Streaming::new(program, proof.checks).verify(budget))
        }
        EngineName::Auto => Ok(auto::engine(program.module()?, proof)?.verify(budget)),
        EngineName::Bmc => Ok(bmc::engine(program.module()?, proof)?.verify(budget)),
        EngineName::Stream => stream::decide(program.module()?, proof, budget),
        EngineName::Horn => Ok(Horn::new(program.module()?, proof.checks).verify(budget)),
    }
}
