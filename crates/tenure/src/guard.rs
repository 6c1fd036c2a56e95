//! Gives work a large stack, and turns its panics and crashes into messages.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};
use std::{env, thread};

use anyhow::Result;

use crate::exit::Exit;
use crate::terminal;

/// LLVM and Z3 recurse on their input. Only the pages that are touched cost memory.
const STACK_BYTES: usize = 1 << 30;
const FALLBACK_STACK_BYTES: usize = 16 << 20;

pub(crate) const BUG_HELP: &str =
    "this is a bug in Tenure: please report it with the input (TENURE_BACKTRACE=1 shows more)";

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs `work` on a large stack. The error describes a panic.
pub(crate) fn catch<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, String> {
    panic::set_hook(Box::new(|info| {
        let place = info.location().map_or(String::new(), |place| format!(" ({place})"));
        let message = format!("{}{place}", info.payload_as_str().unwrap_or("no description"));
        if env::var_os("TENURE_BACKTRACE").is_some() {
            terminal::log(&format!("{message}\n{}", std::backtrace::Backtrace::force_capture()));
        }
        *LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner) = message;
    }));
    let work = Mutex::new(Some(work));
    let start = || {
        let work = work.lock().unwrap_or_else(PoisonError::into_inner).take();
        panic::catch_unwind(AssertUnwindSafe(work.expect("one thread starts")))
    };
    thread::scope(|scope| {
        let spawn = |bytes| thread::Builder::new().stack_size(bytes).spawn_scoped(scope, start);
        let thread = spawn(STACK_BYTES).or_else(|_| spawn(FALLBACK_STACK_BYTES));
        let thread = thread.map_err(|error| format!("cannot start a thread: {error}"))?;
        let result = thread.join().and_then(|result| result);
        result.map_err(|_| LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner).clone())
    })
}

/// Runs a command that has no supervising process.
pub(crate) fn run(command: impl FnOnce() -> Result<Exit> + Send) -> Result<Exit> {
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGABRT] {
        // SAFETY: the action is initialized, and its handler makes only signal-safe calls.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = report_crash as *const () as usize;
            action.sa_flags = libc::SA_ONSTACK;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
    catch(command).unwrap_or_else(|panic| {
        terminal::error(&format!("internal error: {panic}\n{BUG_HELP}"));
        Ok(Exit::Unknown)
    })
}

extern "C" fn report_crash(_signal: libc::c_int) {
    let message = b"error: Tenure crashed: it ran out of memory, or this is a bug in it\n";
    // SAFETY: write and _exit may be called from a signal handler.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(Exit::Unknown as i32);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_its_message() {
        let caught = super::catch(|| -> u8 { panic!("broken {}", 7) });
        drop(std::panic::take_hook());
        assert!(caught.unwrap_err().starts_with("broken 7 (crates/tenure/src/guard.rs:"));
    }
}
