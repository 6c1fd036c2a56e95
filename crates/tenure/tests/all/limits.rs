//! Limits, crashes and Ctrl-C. A script stands in for clang, and misbehaves on chosen files.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{self, Output};

/// A stopped worker cannot keep its own deadline, so only the supervisor can.
const CLANG: &str = r#"#!/bin/sh
case "$*" in
  *hangs.c*) echo $$ > pid.new; mv pid.new pid; exec sleep 600 ;;
  *freezes.c*) kill -STOP $PPID; exec sleep 600 ;;
  *crashes.c*) kill -ABRT $PPID; exec sleep 600 ;;
esac
exec clang-19 "$@"
"#;

/// Proofs of these names, and the command that verifies them one at a time.
fn project(proofs: &[&str]) -> (TempDir, Command) {
    let table = |name| format!("[[proof]]\nname = '{name}'\nsources = ['{name}.c']\n");
    let manifest: String = proofs.iter().map(table).collect();
    let folder =
        support::folder(&[("clang", CLANG), ("tenure.toml", &manifest), ("tmp/.keep", "")]);
    for name in proofs {
        fs::write(folder.path().join(format!("{name}.c")), "int main(void) {}").unwrap();
    }
    let clang = folder.path().join("clang");
    fs::set_permissions(&clang, fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = support::command(folder.path());
    command.args(["verify", "--format=json", "--jobs=1"]);
    command.env("TENURE_CLANG", clang).env("TMPDIR", folder.path().join("tmp"));
    (folder, command)
}

fn results(report: &Value) -> Vec<&str> {
    let proofs = report["proofs"].as_array().unwrap().iter();
    proofs.map(|proof| proof["reason"].as_str().or(proof["verdict"].as_str()).unwrap()).collect()
}

fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let wait = |_| {
        look().or_else(|| {
            std::thread::sleep(Duration::from_millis(10));
            None
        })
    };
    (0..6000).find_map(wait).unwrap_or_else(|| panic!("{what} never happened"))
}

fn hanging_compiler(folder: &Path) -> String {
    let pid = eventually("the compiler's start", || fs::read_to_string(folder.join("pid")).ok());
    pid.trim().to_owned()
}

fn send(child: &Child, signal: libc::c_int) {
    // SAFETY: the process is our child, and has not been waited for.
    unsafe { libc::kill(child.id() as libc::pid_t, signal) };
}

fn assert_ends(pid: &str) {
    eventually("the compiler's end", || {
        let status = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
        (!status.contains("(sleep)") || status.contains(") Z")).then_some(())
    });
}

#[test]
fn the_timeout_holds_whatever_the_proof_does() {
    let (folder, mut command) = project(&["hangs", "freezes"]);
    let output = Output::of(command.args(["--timeout=0.3", "--jobs=2"]));
    assert_eq!(results(&output.expect(3, "--timeout").json()), ["timeout", "timeout"]);
    assert_eq!(fs::read_dir(folder.path().join("tmp")).unwrap().count(), 1, "only .keep is left");
}

#[test]
fn every_command_that_reads_a_program_has_limits() {
    let (folder, _) = project(&["freezes", "hangs", "crashes"]);
    for words in [&["emit", "smt"][..], &["infer"], &["run"]] {
        for (arguments, cause) in [
            (["freezes.c", "--timeout=0.1"], "time ran out while compiling"),
            (["hangs.c", "--memory-limit=1"], "--memory-limit"),
            (["crashes.c", "--timeout=60"], "crashed"),
        ] {
            let mut command = support::command(folder.path());
            command.args(words).args(arguments).env("TENURE_CLANG", folder.path().join("clang"));
            assert_eq!(Output::of(&mut command).expect(3, cause).stdout, "");
        }
    }
}

#[test]
fn the_timeout_covers_make() {
    let folder = support::folder(&[("Makefile", "HARNESS_ENTRY := $(shell sleep 600)")]);
    support::tenure(folder.path(), &["import", "cbmc", ".", "--timeout=0.2"])
        .expect(3, "time ran out");
}

#[test]
fn the_build_of_a_package_ends_with_the_timeout_or_a_signal() {
    let (folder, _) = project(&[]);
    fs::write(folder.path().join("Cargo.toml"), "").unwrap();
    fs::write(folder.path().join("clang"), CLANG.replace("hangs.c", "metadata")).unwrap();
    let verify = || {
        let mut command = support::command(folder.path());
        command.args(["verify", "Cargo.toml", "--format=json", "--proof=unseen"]);
        command.env("CARGO", folder.path().join("clang"));
        command
    };
    let tenure = verify().stdout(Stdio::piped()).spawn().unwrap();
    let cargo = hanging_compiler(folder.path());
    send(&tenure, libc::SIGTERM);
    assert_eq!(tenure.wait_with_output().unwrap().status.signal(), Some(libc::SIGTERM));
    assert_ends(&cargo);

    let output = Output::of(verify().arg("--timeout=0.3"));
    assert_eq!(results(&output.expect(3, "more than 0.3 s").json()), ["timeout"]);
}

#[test]
fn the_memory_limit_holds() {
    let (_folder, mut command) = project(&["hangs"]);
    let output = Output::of(command.arg("--memory-limit=1"));
    assert_eq!(results(&output.expect(3, "--memory-limit").json()), ["memory"]);
}

#[test]
fn a_crash_costs_only_its_own_result() {
    let (_folder, mut command) = project(&["crashes", "fine"]);
    let output = Output::of(&mut command);
    assert_eq!(results(&output.expect(3, "crashed").json()), ["internal", "verified"]);
}

#[test]
fn ctrl_c_ends_the_children_and_prints_what_was_decided() {
    let (folder, mut command) = project(&["fine", "hangs", "waits"]);
    let tenure = command.stdout(Stdio::piped()).spawn().unwrap();
    let compiler = hanging_compiler(folder.path());
    send(&tenure, libc::SIGINT);
    let output = tenure.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(libc::SIGINT));
    assert_eq!(results(&Output::from(output).json()), ["verified", "timeout", "timeout"]);
    assert_ends(&compiler);
}

#[test]
fn a_signal_ends_a_write_that_nobody_reads() {
    let program = format!("fun main() {{\n{}halt\n}}", "assume true\n".repeat(20_000));
    let folder = support::folder(&[("long.osea", &program)]);
    let mut command = support::command(folder.path());
    let mut tenure =
        command.args(["emit", "ir", "long.osea"]).stdout(Stdio::piped()).spawn().unwrap();
    std::io::Read::read_exact(tenure.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    send(&tenure, libc::SIGTERM);
    assert_eq!(tenure.wait().unwrap().signal(), Some(libc::SIGTERM));
}

#[test]
fn children_do_not_outlive_a_killed_tenure() {
    let (folder, mut command) = project(&["hangs"]);
    let mut tenure = command.spawn().unwrap();
    let compiler = hanging_compiler(folder.path());
    tenure.kill().unwrap();
    tenure.wait().unwrap();
    assert_ends(&compiler);
}
