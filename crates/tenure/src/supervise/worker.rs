//! The process that runs one proof.

use std::io::{PipeWriter, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use tenure_engine::{Outcome, Reason, Stat, Unknown};
use tenure_report::Report;

use super::{Job, ProofResult};
use crate::exit::Exit;
use crate::input::{self, Program, Scope};
use crate::proof::Proof;
use crate::session::{Phase, Session};
use crate::{engines, guard, reproduce, terminal};

/// What a report names as its engine when none had anything to say.
pub(super) const NO_ENGINE: &str = "none";
const PROGRESS_INTERVAL: Duration = Duration::from_millis(50);

/// One line of JSON from the worker to the supervisor.
#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    /// The current phase, and what to report if the worker has to be stopped.
    Progress(Phase, Option<Report>),
    Done(ProofResult),
}

pub(super) fn run(job: &Job, pipe: PipeWriter, scratch: &Path, cache: Option<&Path>) -> ! {
    // SAFETY: a process that was just forked has one thread.
    unsafe { std::env::set_var("TMPDIR", scratch) };
    let session = Session::new(job.proof.timeout, cache.map(Path::to_owned));
    let pipe = Mutex::new(pipe);
    let send = |message: &Message| {
        let mut line = serde_json::to_vec(message).unwrap_or_default();
        line.push(b'\n');
        let _ = pipe.lock().unwrap_or_else(PoisonError::into_inner).write_all(&line);
    };
    let send_progress = || {
        let mut sent = (Phase::Compile, None);
        loop {
            thread::sleep(PROGRESS_INTERVAL);
            let now = (session.phase(), session.budget.interim());
            if now != sent {
                let interim = now.1.clone().map(|outcome| report(outcome, job, &session));
                send(&Message::Progress(now.0, interim));
                sent = now;
            }
        }
    };
    thread::scope(|scope| {
        // Without this thread the supervisor's report of a timeout is only less exact.
        let _ = thread::Builder::new().spawn_scoped(scope, send_progress);
        let result = match guard::catch(|| prove(job, &session)) {
            Ok(Ok(outcome)) => Ok(outcome),
            Ok(Err(_)) if session.budget.is_spent() => Ok(unknown(
                Reason::Timeout,
                format!("time ran out while {}", session.phase().activity()),
            )),
            Ok(Err(error)) => Err(terminal::describe(&error)),
            Err(panic) => Ok(unknown(Reason::Internal, format!("internal error: {panic}"))),
        };
        send(&Message::Done(result.map(|outcome| report(outcome, job, &session))));
        Exit::Success.now()
    })
}

fn prove(job: &Job, session: &Session) -> Result<Outcome> {
    let (mut outcome, program) = decide(&job.proof, session)?;
    if let Some(destination) = &job.reproducer {
        // If time runs out now, only the reproducer is lost.
        session.budget.set_interim(outcome.clone());
        let session = Session::new(job.proof.timeout, None);
        reproduce::write(destination, &mut outcome, program, &job.proof, &session);
    }
    Ok(outcome)
}

/// The outcome, and the program if it had to be loaded.
fn decide(proof: &Proof, session: &Session) -> Result<(Outcome, Option<&'static Program>)> {
    if let Some(obstacle) = proof.property.as_ref().and_then(|property| property.obstacle()) {
        return Ok((Outcome::unknown(NO_ENGINE, obstacle), None));
    }
    if let Some(outcome) = engines::horn::decide_rust(proof, session)? {
        return Ok((outcome, None));
    }
    // The process ends with the proof, which frees everything faster.
    let program = &*Box::leak(Box::new(input::load(proof, Scope::FromEntry, session)?));
    session.enter(Phase::Verify);
    let mut outcome = engines::decide(program, proof, session)?;

    for assumption in &program.assumptions {
        if !outcome.assumptions.contains(assumption) {
            outcome.assumptions.push(assumption.clone());
        }
    }
    outcome.warnings.splice(0..0, program.warnings.iter().cloned());
    Ok((outcome, Some(program)))
}

fn unknown(reason: Reason, message: String) -> Outcome {
    Outcome::unknown(NO_ENGINE, Unknown::new(reason, message))
}

fn report(mut outcome: Outcome, job: &Job, session: &Session) -> Report {
    if let Some(unknown) = &mut outcome.unknown {
        unknown.help.get_or_insert_with(|| engines::help_for(unknown.reason, &job.proof));
    }
    let times = session.times().map(|(name, time)| (name.to_owned(), Stat::Time(time)));
    outcome.stats.splice(0..0, times);
    Report::new(&outcome, session.elapsed())
}
