//! What the stages of one proof share: the budget, the current phase and scratch space.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tenure_engine::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Phase {
    Compile,
    Translate,
    Verify,
}

impl Phase {
    pub(crate) fn activity(self) -> &'static str {
        match self {
            Self::Compile => "compiling",
            Self::Translate => "reading the program",
            Self::Verify => "verifying",
        }
    }

    fn stat_name(self) -> &'static str {
        match self {
            Self::Compile => "compile_time",
            Self::Translate => "translate_time",
            Self::Verify => "verify_time",
        }
    }
}

pub(crate) struct Session {
    pub(crate) budget: Budget,
    cache: Option<PathBuf>,
    phases: Mutex<Vec<(Phase, Instant)>>,
}

impl Session {
    /// `cache` is a folder in which the proofs of a project share compiled sources.
    pub(crate) fn new(timeout: Duration, cache: Option<PathBuf>) -> Self {
        let phases = Mutex::new(vec![(Phase::Compile, Instant::now())]);
        Self { budget: Budget::with_timeout(timeout), cache, phases }
    }

    pub(crate) fn cache(&self) -> Option<&Path> {
        self.cache.as_deref()
    }

    /// The budget, for a compiler.
    pub(crate) fn limits(&self) -> tenure_compile::Limits {
        tenure_compile::Limits::new(self.budget.deadline(), Some(self.budget.cancellation()))
    }

    pub(crate) fn enter(&self, phase: Phase) {
        self.phases().push((phase, Instant::now()));
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phases().last().map_or(Phase::Compile, |&(phase, _)| phase)
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.phases()[0].1.elapsed()
    }

    /// The time spent in each phase so far.
    pub(crate) fn times(&self) -> [(&'static str, Duration); 3] {
        let phases = self.phases();
        let now = Instant::now();
        [Phase::Compile, Phase::Translate, Phase::Verify].map(|wanted| {
            let ends = phases.iter().skip(1).map(|&(_, start)| start).chain([now]);
            let spans = phases.iter().zip(ends).filter(|((phase, _), _)| *phase == wanted);
            (wanted.stat_name(), spans.map(|(&(_, start), end)| end - start).sum())
        })
    }

    fn phases(&self) -> MutexGuard<'_, Vec<(Phase, Instant)>> {
        self.phases.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
