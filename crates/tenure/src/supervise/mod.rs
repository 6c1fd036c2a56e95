//! Runs each proof in a process of its own, so that limits hold whatever the proof is doing, and a
//! crash costs only its own result.
//!
//! The supervisor stays on one thread, which is what makes it safe to fork.

mod child;
mod memory;
mod progress;
mod signals;
mod worker;

use std::time::Duration;

use anyhow::{Context, Result};
use tenure_report::Report;

use crate::proof::Proof;
use crate::reproduce::Destination;
use child::Child;
use progress::Progress;
pub(crate) use signals::pass_on_interruption;

/// How often limits are looked at.
const TICK: Duration = Duration::from_millis(20);

/// A report, or the message of an error that is the input's fault.
pub(crate) type ProofResult = Result<Report, String>;

pub(crate) struct Job {
    pub(crate) proof: Proof,
    pub(crate) reproducer: Option<Destination>,
}

/// Gives one result for each job, in their order, and tells `on_result` of each as it comes.
pub(crate) fn run(
    jobs: &[Job],
    at_once: usize,
    mut on_result: impl FnMut(&Job, &ProofResult) -> Result<()>,
) -> Result<Vec<ProofResult>> {
    signals::catch_interruptions();
    // A killed worker cannot clear up, so its temporary files go into a folder of ours.
    let scratch = tempfile::Builder::new().prefix("tenure-").tempdir();
    let scratch =
        scratch.context("cannot make a temporary folder (set TMPDIR to a writable one)")?;
    let cache = (jobs.len() > 1).then(|| scratch.path().join("cache"));

    let mut progress = Progress::new(jobs.len());
    let mut results: Vec<Option<ProofResult>> = vec![None; jobs.len()];
    let mut waiting = jobs.iter().enumerate();
    let mut running: Vec<(usize, Child<'_>)> = Vec::new();
    loop {
        while running.len() < at_once
            && !signals::interrupted()
            && let Some((index, job)) = waiting.next()
        {
            running.push((index, Child::start(job, scratch.path(), cache.as_deref())?));
        }
        if running.is_empty() {
            break;
        }
        child::wait_for_news(running.iter().map(|(_, child)| child), TICK);
        for (index, child) in &mut running {
            if let Some(result) = child.poll() {
                progress.finish_one();
                on_result(&jobs[*index], &result)?;
                results[*index] = Some(result);
            }
        }
        running.retain(|&(index, _)| results[index].is_none());
        if let Some((_, longest_running)) = running.first() {
            progress.show(longest_running);
        }
    }
    Ok(results
        .into_iter()
        .map(|result| result.unwrap_or_else(|| Ok(child::never_started())))
        .collect())
}
