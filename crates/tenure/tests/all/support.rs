//! Runs the binary.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs, thread};

use serde_json::Value;

/// The top folder of the checkout.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate is in crates/")
}

/// The binary under test: `$TENURE_BINARY`, or the one that Cargo built.
pub(crate) fn binary() -> PathBuf {
    env::var_os("TENURE_BINARY").unwrap_or(env!("CARGO_BIN_EXE_tenure").into()).into()
}

/// The binary, to be started in `folder`.
pub(crate) fn command(folder: &Path) -> Command {
    let mut command = Command::new(binary());
    command.current_dir(folder).env_remove("CLICOLOR_FORCE");
    command
}

/// Runs `tenure ARGS` in `folder`.
pub(crate) fn tenure(folder: &Path, args: &[impl AsRef<OsStr>]) -> Output {
    Output::of(command(folder).args(args))
}

/// A temporary folder that holds the given files.
pub(crate) fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

#[derive(Debug)]
pub(crate) struct Output {
    /// `None` after a signal.
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Output {
    pub(crate) fn of(command: &mut Command) -> Self {
        command.output().expect("the command starts").into()
    }

    /// Checks the exit code, and that one of the two streams holds `text`.
    #[track_caller]
    pub(crate) fn expect(&self, code: i32, text: &str) -> &Self {
        let has_text = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(
            self.code == Some(code) && has_text,
            "expected exit {code} and {text:?}: {self:#?}"
        );
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

/// Checks every case, on all cores, and fails with one list of all the complaints.
pub(crate) fn check_each<T: Sync>(cases: &[T], check: impl Fn(&T) -> Result<(), String> + Sync) {
    let pending = Mutex::new(cases.iter());
    let next = || pending.lock().unwrap().next();
    let complaints = Mutex::new(Vec::new());
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for complaint in std::iter::from_fn(next).filter_map(|case| check(case).err()) {
                    complaints.lock().unwrap().push(complaint);
                }
            });
        }
    });
    let mut complaints = complaints.into_inner().unwrap();
    complaints.sort();
    let (wrong, all) = (complaints.len(), cases.len());
    assert!(complaints.is_empty(), "{wrong} of {all} are wrong:\n{}", complaints.join("\n"));
}
