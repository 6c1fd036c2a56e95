//! Runs a command under a time limit and says what it cost.

use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::workspace;

/// One finished run.
pub(crate) struct Run {
    /// `None` if the command was ended by a signal or by the time limit.
    pub(crate) code: Option<i32>,
    pub(crate) timed_out: bool,
    /// User and system time of the command and the children that it waited for.
    pub(crate) cpu_seconds: f64,
    pub(crate) peak_mib: u64,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) fn measure(command: &mut Command, limit: Duration) -> Result<Run> {
    // Files, unlike pipes, never fill up while nobody reads them.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    // SAFETY: prctl is safe to call between fork and exec. Its own group keeps Ctrl-C from the
    // command, so it is told when we are gone.
    unsafe {
        command.process_group(0).pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    let child = command.spawn().map(|child| child.id() as libc::pid_t);
    let pid = child.with_context(|| format!("cannot run `{}`", workspace::spell(command)))?;

    let started = Instant::now();
    let mut timed_out = false;
    let mut status = 0;
    // SAFETY: rusage is plain data, and `pid` is our child, which only this loop reaps.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        while libc::wait4(pid, &mut status, libc::WNOHANG, &mut usage) == 0 {
            if started.elapsed() > limit {
                timed_out = true;
                libc::kill(-pid, libc::SIGKILL);
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Ok(Run {
        code: libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)),
        timed_out,
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        peak_mib: usage.ru_maxrss as u64 / 1024,
        stdout: read_back(stdout)?,
        stderr: read_back(stderr)?,
    })
}

fn read_back(mut file: std::fs::File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn output_and_exit_code_come_back() {
        let script = "echo out; echo err >&2; exit 3";
        let run = measure(Command::new("sh").args(["-c", script]), Duration::MAX).unwrap();
        assert_eq!((run.code, &*run.stdout, &*run.stderr), (Some(3), "out\n", "err\n"));
    }

    #[test]
    fn the_limit_ends_the_command() {
        let run = measure(Command::new("sleep").arg("600"), Duration::ZERO).unwrap();
        assert!(run.timed_out && run.code.is_none());
    }
}
