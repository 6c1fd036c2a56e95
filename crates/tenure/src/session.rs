//! What the stages of one job share: the budget, the current phase, and remarks for the report.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tenure_engine::{Budget, Outcome, Stat, Warning};
use tenure_report::Report;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Phase {
    Compile,
    Translate,
    Verify,
    Encode,
    Infer,
    Run,
    Import,
}

impl Phase {
    pub(crate) fn activity(self) -> &'static str {
        match self {
            Self::Compile => "compiling",
            Self::Translate => "reading the program",
            Self::Verify => "verifying",
            Self::Encode => "encoding",
            Self::Infer => "inferring ownership",
            Self::Run => "running",
            Self::Import => "reading the Makefiles",
        }
    }
}

/// The phases of a proof, with their names among the statistics.
const TIMED: [(Phase, &str); 3] = [
    (Phase::Compile, "compile_time"),
    (Phase::Translate, "translate_time"),
    (Phase::Verify, "verify_time"),
];

pub(crate) struct Session {
    pub(crate) budget: Budget,
    cache: Option<PathBuf>,
    log: Mutex<Log>,
}

#[derive(Default)]
struct Log {
    phases: Vec<(Phase, Instant)>,
    assumptions: Vec<String>,
    warnings: Vec<String>,
}

impl Session {
    /// `cache` is a folder in which the proofs of a project share compiled sources.
    pub(crate) fn new(timeout: Duration, cache: Option<PathBuf>) -> Self {
        let log = Log { phases: vec![(Phase::Compile, Instant::now())], ..Log::default() };
        Self { budget: Budget::with_timeout(timeout), cache, log: Mutex::new(log) }
    }

    pub(crate) fn cache(&self) -> Option<&Path> {
        self.cache.as_deref()
    }

    /// The budget, for a compiler.
    pub(crate) fn limits(&self) -> tenure_compile::Limits {
        tenure_compile::Limits::new(self.budget.deadline(), Some(self.budget.cancellation()))
    }

    pub(crate) fn enter(&self, phase: Phase) {
        self.log().phases.push((phase, Instant::now()));
    }

    pub(crate) fn phase(&self) -> Phase {
        self.log().phases.last().map_or(Phase::Compile, |&(phase, _)| phase)
    }

    /// Records what a front end or an option takes for granted.
    pub(crate) fn assume(&self, text: impl Into<String>) {
        self.log().assumptions.push(text.into());
    }

    pub(crate) fn warn(&self, text: impl Into<String>) {
        self.log().warnings.push(text.into());
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.log().warnings.clone()
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.log().phases[0].1.elapsed()
    }

    /// An engine's outcome, with the remarks and times so far.
    pub(crate) fn report(&self, mut outcome: Outcome) -> Report {
        let (log, now) = (self.log(), Instant::now());
        for assumption in &log.assumptions {
            if !outcome.assumptions.contains(assumption) {
                outcome.assumptions.push(assumption.clone());
            }
        }
        outcome.warnings.splice(0..0, log.warnings.iter().map(|text| Warning::new(text, None)));
        let times = TIMED.map(|(wanted, name)| {
            let ends = log.phases.iter().skip(1).map(|&(_, start)| start).chain([now]);
            let spans = log.phases.iter().zip(ends).filter(|((phase, _), _)| *phase == wanted);
            (name.to_owned(), Stat::Time(spans.map(|(&(_, start), end)| end - start).sum()))
        });
        outcome.stats.splice(0..0, times);
        Report::new(&outcome, now - log.phases[0].1)
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
