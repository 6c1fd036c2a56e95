//! From one proof to its report.

use std::time::Duration;

use anyhow::Result;
use tenure_engine::{Outcome, Reason, Unknown};
use tenure_report::Report;

use crate::engines::{self, help_for};
use crate::input::{self, Program, Scope};
use crate::proof::Proof;
use crate::relevance::{self, Usage};
use crate::reproduce::{self, Destination};
use crate::session::{Phase, Session};
use crate::supervise::{Ending, Failure};

/// What a report names as its engine when none had anything to say.
const NO_ENGINE: &str = "none";

/// The work of a proof's process.
pub(crate) fn run(
    proof: &Proof,
    reproducer: Option<&Destination>,
    session: &Session,
) -> Result<Report> {
    let (mut outcome, program) = decide(proof, session)?;
    if let Some(destination) = reproducer {
        // If time runs out now, only the reproducer is lost.
        session.budget.set_interim(outcome.clone());
        let session = Session::new(proof.timeout, None);
        reproduce::write(destination, &mut outcome, program, proof, &session);
    }
    if let Some(unknown) = &mut outcome.unknown {
        unknown.help.get_or_insert_with(|| help_for(unknown.reason, proof));
    }
    Ok(session.report(outcome))
}

/// The outcome, and the program if it had to be loaded.
fn decide(proof: &Proof, session: &Session) -> Result<(Outcome, Option<&'static Program>)> {
    if let Some(failure) = &proof.unlisted {
        return Err(failure.clone().into());
    }
    if let Some(formula) = proof.property.as_ref().and_then(|property| property.unsupported()) {
        let message = format!("the property {formula} is not supported");
        let help = "Tenure decides unreach-call, valid-memsafety and no-overflow";
        let unknown = Unknown::new(Reason::Unsupported, message).with_help(help);
        return Ok((Outcome::unknown(NO_ENGINE, unknown), None));
    }
    relevance::check(proof, Usage::Verify, session)?;
    if let Some(outcome) = engines::horn::decide_rust(proof, session)? {
        return Ok((outcome, None));
    }
    // The process ends with the proof, which frees everything faster.
    let program = &*Box::leak(Box::new(input::load(proof, Scope::FromEntry, session)?));
    session.enter(Phase::Verify);
    Ok((engines::decide(program, proof, session)?, Some(program)))
}

/// The report of a process however it ended, or the message of an error that is the input's fault.
pub(crate) fn conclude(proof: &Proof, ending: Ending<Report>) -> Result<Report, String> {
    let Ending { result, interim, elapsed, costs } = ending;
    let cut_short = |reason, why: &str, help: &str| {
        let nothing_yet = Outcome::unknown(NO_ENGINE, Unknown::new(reason, ""));
        let interim = interim.clone().unwrap_or(Report::new(&nothing_yet, Duration::ZERO));
        interim.cut_short(reason, why, help, elapsed)
    };
    let stopped = |reason, why: &str| cut_short(reason, why, &help_for(reason, proof));
    let mut report = match result {
        Ok(report) => report,
        Err(Failure::BadInput(message)) => return Err(message),
        Err(Failure::Timeout(why)) => stopped(Reason::Timeout, &why),
        Err(Failure::Memory(why)) => stopped(Reason::Memory, &why),
        Err(Failure::Crash(why)) => stopped(Reason::Internal, &why),
        Err(Failure::Interrupted(why)) => {
            cut_short(Reason::Timeout, &why, "run it again to the end")
        }
    };
    costs.iter().for_each(|(name, cost)| report.add_stat(name, cost));
    Ok(report)
}
