//! Runs a compiler under a deadline.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crate::Error;

const POLL_INTERVAL: Duration = Duration::from_millis(1);
/// The most text that is kept of what a compiler prints, Cargo's list of crates included.
const MAX_MESSAGE_BYTES: u64 = 64 << 20;

/// When to give up. Reaching a limit kills the compiler. The default has no limits.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
}

impl Limits {
    /// Gives up at `deadline`, or as soon as `cancel` becomes true.
    pub fn new(deadline: Option<Instant>, cancel: Option<Arc<AtomicBool>>) -> Self {
        Self { deadline, cancel }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let raised = |flag: &Arc<AtomicBool>| flag.load(Ordering::Relaxed);
        if self.deadline.is_some_and(|end| Instant::now() >= end) {
            Err(Error::Timeout)
        } else if self.cancel.as_ref().is_some_and(raised) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}

pub(crate) struct Finished {
    pub(crate) success: bool,
    /// Standard output and standard error, interleaved.
    pub(crate) messages: String,
}

struct KillOnDrop(Child);

impl Drop for KillOnDrop {
    fn drop(&mut self) {
        // Both fail only when the child has already gone.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(crate) fn run(command: &mut Command, limits: &Limits) -> Result<Finished, Error> {
    limits.check()?;
    let program = command.get_program().to_owned();
    let cannot_run = |source| Error::Start { program: program.clone().into(), source };
    // A file never fills up as a pipe does, so nothing has to read it while the child runs.
    let log = tempfile::tempfile().map_err(Error::Scratch)?;
    command
        .stdin(Stdio::null())
        .stdout(log.try_clone().map_err(Error::Scratch)?)
        .stderr(log.try_clone().map_err(Error::Scratch)?);
    let mut child = KillOnDrop(command.spawn().map_err(cannot_run)?);
    let status = loop {
        if let Some(status) = child.0.try_wait().map_err(cannot_run)? {
            break status;
        }
        limits.check()?;
        thread::sleep(POLL_INTERVAL);
    };
    let mut messages = read_log(log).map_err(Error::Scratch)?;
    if status.code().is_none() {
        messages += &format!("the compiler stopped with {status}");
    }
    Ok(Finished { success: status.success(), messages })
}

fn read_log(mut log: File) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    log.rewind()?;
    log.take(MAX_MESSAGE_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
