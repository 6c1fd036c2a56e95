//! Runs LLVM's readers where a crash does no harm.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;

/// How long the child may take, in seconds of processor time.
const CPU_LIMIT: libc::rlim_t = 30;
/// How much the child may allocate, in bytes. Damaged bitcode can ask for any amount.
const MEMORY_LIMIT: libc::rlim_t = 8 << 30;

/// Runs `work` in a forked copy of this process, and returns its complaint if it has one or dies.
pub(crate) fn in_child_process(
    work: impl FnOnce() -> Result<(), String>,
) -> io::Result<Result<(), String>> {
    let (mut reader, mut writer) = io::pipe()?;
    let child = unsafe { libc::fork() };
    if child < 0 {
        return Err(io::Error::last_os_error());
    }
    if child == 0 {
        // LLVM's fatal errors go to standard error, and belong in the complaint.
        unsafe {
            libc::dup2(writer.as_raw_fd(), libc::STDERR_FILENO);
            for (resource, limit) in [
                (libc::RLIMIT_CORE, 0),
                (libc::RLIMIT_CPU, CPU_LIMIT),
                (libc::RLIMIT_DATA, MEMORY_LIMIT),
            ] {
                libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit });
            }
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        if let Ok(Err(complaint)) = &outcome {
            // The exit status reports the failure even if this text is lost.
            let _ = writer.write_all(complaint.as_bytes());
        }
        unsafe { libc::_exit(i32::from(!matches!(outcome, Ok(Ok(()))))) }
    }
    drop(writer);
    let mut complaint = Vec::new();
    let read = reader.read_to_end(&mut complaint);
    let mut status = 0;
    while unsafe { libc::waitpid(child, &mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    read?;
    Ok(if !libc::WIFEXITED(status) {
        Err("the file is damaged or nested too deeply: LLVM's reader crashed on it".to_owned())
    } else if libc::WEXITSTATUS(status) == 0 {
        Ok(())
    } else {
        Err(String::from_utf8_lossy(&complaint).into_owned())
    })
}
