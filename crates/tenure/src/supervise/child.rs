//! The supervisor's side of one worker.

use std::io::{self, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tenure_engine::{Outcome, Reason, Stat, Unknown, Verdict};
use tenure_report::Report;

use super::worker::{self, Message};
use super::{Job, ProofResult, memory, signals};
use crate::engines::help_for;
use crate::input::Kind;
use crate::session::Phase;

/// How long after its deadline a worker may take to give its own, more exact, report.
const GRACE: Duration = Duration::from_millis(500);
/// Listing processes costs more than reading the sizes of known ones.
const HELPER_SEARCH_INTERVAL: Duration = Duration::from_millis(250);
const INTERRUPTED_HELP: &str = "run it again to the end";

pub(super) struct Child<'a> {
    job: &'a Job,
    /// Also the ID of its process group. `None` once it has been waited for.
    pid: Option<libc::pid_t>,
    pipe: PipeReader,
    unread: Vec<u8>,
    started: Instant,
    phase: Phase,
    interim: Option<Report>,
    memory_limit_mib: u64,
    helpers: (Instant, Vec<libc::pid_t>),
}

/// Sleeps until a child has written or ended, a signal comes, or the time has passed.
pub(super) fn wait_for_news<'a>(children: impl Iterator<Item = &'a Child<'a>>, time: Duration) {
    readable(children.map(|child| &child.pipe), time);
}

fn readable<'a>(pipes: impl Iterator<Item = &'a PipeReader>, time: Duration) -> bool {
    let watch =
        |pipe: &PipeReader| libc::pollfd { fd: pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let mut watched: Vec<_> = pipes.map(watch).collect();
    // SAFETY: the pointer and the length describe `watched`.
    unsafe { libc::poll(watched.as_mut_ptr(), watched.len() as _, time.as_millis() as _) > 0 }
}

pub(super) fn never_started() -> Report {
    blank_report().cut_short(
        Reason::Timeout,
        "interrupted before it started",
        INTERRUPTED_HELP,
        Duration::ZERO,
    )
}

fn blank_report() -> Report {
    let nothing_yet = Unknown::new(Reason::Timeout, "");
    Report::new(&Outcome::unknown(worker::NO_ENGINE, nothing_yet), Duration::ZERO)
}

impl<'a> Child<'a> {
    pub(super) fn start(job: &'a Job, scratch: &Path, cache: Option<&Path>) -> Result<Self> {
        let (pipe, writer) = io::pipe().context("cannot make a pipe")?;
        let supervisor = std::process::id() as libc::pid_t;
        let started = Instant::now();
        // SAFETY: this process has one thread, so the copy inherits no lock that another holds.
        let pid = match unsafe { libc::fork() } {
            -1 => return Err(io::Error::last_os_error()).context("cannot start a process"),
            0 => {
                signals::follow(supervisor);
                worker::run(job, writer, scratch, cache)
            }
            pid => pid,
        };
        // SAFETY: `pid` is our child. Both sides set the group, so it exists whichever runs first.
        unsafe { libc::setpgid(pid, pid) };
        Ok(Self {
            job,
            pid: Some(pid),
            pipe,
            unread: Vec::new(),
            started,
            phase: Phase::Compile,
            interim: None,
            memory_limit_mib: job
                .proof
                .memory_limit_mib
                .map_or_else(memory::default_limit_mib, u64::from),
            helpers: (started, Vec::new()),
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.job.proof.name
    }

    /// What it is doing, for the progress line.
    pub(super) fn status(&self) -> String {
        let (used, allowed) = (self.started.elapsed().as_secs(), self.job.proof.timeout.as_secs());
        let status = format!("{}, {used} of {allowed} s", self.phase.activity());
        match &self.interim {
            Some(report) if report.verdict() == Verdict::Violated => {
                format!("{status}: found a violation, looking for others")
            }
            Some(report) => format!("{status}: {}", report.obstacle().unwrap_or_default()),
            None => status,
        }
    }

    /// The result, once there is one. The worker and all that it started are gone by then.
    pub(super) fn poll(&mut self) -> Option<ProofResult> {
        let is_open = self.read_pipe();
        while let Some(end) = self.unread.iter().position(|&byte| byte == b'\n') {
            let line: Vec<u8> = self.unread.drain(..=end).collect();
            match serde_json::from_slice(&line) {
                Ok(Message::Progress(phase, interim)) => {
                    (self.phase, self.interim) = (phase, interim)
                }
                Ok(Message::Done(result)) => return Some(self.conclude(result)),
                Err(error) => {
                    return Some(
                        self.stop(Reason::Internal, &format!("unreadable result: {error}")),
                    );
                }
            }
        }
        let activity = self.phase.activity();
        if signals::interrupted() {
            let why = format!("interrupted while {activity}");
            let report = self.last_report(Reason::Timeout, &why, INTERRUPTED_HELP);
            Some(self.conclude(Ok(report)))
        } else if !is_open {
            Some(self.explain_death())
        } else if self.started.elapsed() > self.job.proof.timeout + GRACE {
            Some(self.stop(Reason::Timeout, &format!("time ran out while {activity}")))
        } else if self.resident_mib() > self.memory_limit_mib {
            let why =
                format!("more than {} MiB were in use while {activity}", self.memory_limit_mib);
            Some(self.stop(Reason::Memory, &why))
        } else {
            None
        }
    }

    /// Takes what has been written, and says whether more can come.
    fn read_pipe(&mut self) -> bool {
        let mut buffer = [0; 1 << 16];
        while readable([&self.pipe].into_iter(), Duration::ZERO) {
            match self.pipe.read(&mut buffer) {
                Ok(0) | Err(_) => return false,
                Ok(length) => self.unread.extend(&buffer[..length]),
            }
        }
        true
    }

    fn resident_mib(&mut self) -> u64 {
        let Some(pid) = self.pid else { return 0 };
        if self.helpers.0.elapsed() > HELPER_SEARCH_INTERVAL {
            self.helpers = (Instant::now(), memory::helpers(pid));
        }
        self.helpers.1.iter().copied().chain([pid]).map(memory::resident_mib).sum()
    }

    fn explain_death(&mut self) -> ProofResult {
        let signal = self
            .end()
            .and_then(|(status, _)| libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)));
        let activity = self.phase.activity();
        let sources = &self.job.proof.sources;
        let foreign =
            sources.iter().filter(|path| Kind::of(path).is_ok_and(|kind| kind == Kind::Llvm));
        let foreign: Vec<_> = foreign.map(|path| path.display().to_string()).collect();
        match signal {
            Some(libc::SIGKILL) => {
                let why = format!(
                    "the system killed the proof while {activity}, as it does when memory runs out"
                );
                self.stop(Reason::Memory, &why)
            }
            _ if self.phase != Phase::Verify && !foreign.is_empty() => Err(format!(
                "LLVM failed while reading {}: the file is damaged",
                foreign.join(" or ")
            )),
            Some(signal) => self.stop(
                Reason::Internal,
                &format!("Tenure crashed with signal {signal} while {activity}"),
            ),
            None => self
                .stop(Reason::Internal, &format!("Tenure stopped with no result while {activity}")),
        }
    }

    fn stop(&mut self, reason: Reason, why: &str) -> ProofResult {
        let report = self.last_report(reason, why, &help_for(reason, &self.job.proof));
        self.conclude(Ok(report))
    }

    fn last_report(&mut self, reason: Reason, why: &str, help: &str) -> Report {
        let interim = self.interim.take().unwrap_or_else(blank_report);
        interim.cut_short(reason, why, help, self.started.elapsed())
    }

    fn conclude(&mut self, mut result: ProofResult) -> ProofResult {
        if let (Some((_, usage)), Ok(report)) = (self.end(), &mut result) {
            let time =
                |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
            report.add_stat("cpu_time", &Stat::Time(time(usage.ru_utime) + time(usage.ru_stime)));
            report.add_stat("peak_memory_mib", &Stat::Count(usage.ru_maxrss as u64 >> 10));
        }
        result
    }

    /// Kills the worker's group, and gives the worker's wait status and costs.
    fn end(&mut self) -> Option<(libc::c_int, libc::rusage)> {
        let pid = self.pid.take()?;
        let mut status = 0;
        // SAFETY: until it is waited for, `pid` names our child and its group. rusage is plain data.
        unsafe {
            let mut usage = std::mem::zeroed();
            libc::kill(-pid, libc::SIGKILL);
            libc::wait4(pid, &mut status, 0, &mut usage);
            Some((status, usage))
        }
    }
}

impl Drop for Child<'_> {
    fn drop(&mut self) {
        self.end();
    }
}
