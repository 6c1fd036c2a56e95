//! The `z3` executable, as an independent judge.

use std::io::Write;
use std::process::{Command, Stdio};

/// The lines that Z3 prints for `script`.
pub(crate) fn answers(script: &str) -> Vec<String> {
    let mut command = Command::new("z3");
    command.args(["-in", "-T:300"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().expect("z3 is installed, as `cargo xtask setup` does");
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(script.as_bytes()));
        child.wait_with_output().unwrap()
    });
    String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect()
}
