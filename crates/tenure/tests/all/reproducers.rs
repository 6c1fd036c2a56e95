//! A reproducer, built and run by the command in its heading, fails as the report said.

use std::path::Path;
use std::process::Command;

use crate::fixtures;
use crate::support::{Output, check_each, folder, tenure};

/// What a native run prints when it fails a check.
fn symptoms(check: &str) -> &'static [&'static str] {
    match check {
        "assertion" => &["Assertion", "assertion"],
        "panic" => &["panicked"],
        "unreachable" => &["unreachable", "unsafe precondition", "passing zero"],
        "out-of-bounds" => &["AddressSanitizer", "runtime error", "unsafe precondition"],
        "memory-leak" => &["LeakSanitizer"],
        "uninitialized-read" => &["use-of-uninitialized-value"],
        "use-after-free" => &["heap-use-after-free"],
        "use-after-scope" => &["stack-use-after"],
        "double-free" => &["double-free"],
        "overlapping-copy" => &["param-overlap"],
        _ => &["AddressSanitizer", "runtime error"],
    }
}

fn run_natively(reproducer: &Path, check: &str) -> Result<(), String> {
    let text = std::fs::read_to_string(reproducer).map_err(|_| "no reproducer was written")?;
    let command = text.lines().find_map(|line| line.strip_prefix("//   ")).unwrap();
    let mut shell = Command::new("timeout");
    // Symbolising a report takes longer than all the rest.
    shell
        .args(["120", "bash", "-c", command])
        .envs(["ASAN_OPTIONS", "MSAN_OPTIONS"].map(|name| (name, "symbolize=0")));
    let run = Output::of(&mut shell);
    let printed = run.stdout + &run.stderr;
    if run.code != Some(0) && symptoms(check).iter().any(|text| printed.contains(text)) {
        return Ok(());
    }
    Err(format!("no {check} natively, exit {:?}: {:.400}", run.code, printed))
}

/// A fixture that no sanitizer can judge says why in a line `// native: REASON`.
#[test]
fn violated_programs_fail_natively() {
    let mut violated = fixtures::all();
    violated.retain(|fixture| {
        let is_native = fixture.name.ends_with(".c") || fixture.name.ends_with(".rs");
        let is_visible = fixture.violations.iter().any(|(check, _)| check != "ownership");
        is_native
            && is_visible
            && !std::fs::read(&fixture.path).unwrap().windows(10).any(|text| text == b"// native:")
    });
    check_each(&violated, |fixture| {
        let folder = folder(&[]);
        let reproducer =
            folder.path().join("reproducer").with_extension(fixture.path.extension().unwrap());
        let report = fixture.verify(&["--reproduce", reproducer.to_str().unwrap()]).json();
        let check = report["violations"][0]["check"].as_str().unwrap_or("violation");
        run_natively(&reproducer, check)
            .map_err(|why| format!("{}: {why} {}", fixture.name, report["warnings"]))
    });
}

#[test]
fn every_kind_of_input_reaches_the_program() {
    let source = r#"#include <stdlib.h>
#include <string.h>
#include <tenure.h>
int sensor(int channel);
double nondet_double(void);
long nondet_unused(void);
long unused(void) { return nondet_unused(); }
int main(void) { return 0; }
void proof(signed char small, unsigned long large) {
  char *first = malloc(1), *second = strdup("a"), *third = calloc(1, 1);
  char *text = tenure_any_string(3);
  __CPROVER_assume(small == -7 && large == ~0ul && sensor(1) == 41 && sensor(2) == -42);
  tenure_assume(nondet_double() == 0.1 && nd_bool() && rand() == 77 && !strcmp(text, "ok"));
  tenure_assert(!(first && !second && third));
}"#;
    let name = "odd */ 'name'\\\n\x1b??.c";
    let folder = folder(&[(name, source)]);
    let args = ["verify", name, "--entry=proof", "--reproduce=out/run.c"];
    tenure(folder.path(), &args).expect(1, "wrote out/run.c");
    run_natively(&folder.path().join("out/run.c"), "assertion").unwrap();
}

#[test]
fn the_command_line_reaches_main() {
    let source = "#include <assert.h>
int main(int argc, char **argv) { assert(argc != 3 || argv[2][0] != '-' || argv[2][1] != 'x'); }";
    let folder = folder(&[("options.c", source)]);
    tenure(folder.path(), &["verify", "options.c", "--reproduce=run.c"]).expect(1, "wrote run.c");
    run_natively(&folder.path().join("run.c"), "assertion").unwrap();
}

const PRIVATE_PROOF: &str = "//! A crate with a heading.
#[cfg(kani)]
mod proofs {
    #[kani::proof]
    fn doubles() {
        let (small, flag, large): (u8, bool, i64) = kani::any();
        kani::assume(flag && large == -5);
        let _ = small * 2;
    }
}";

#[test]
fn a_private_rust_proof_runs_from_a_file_and_from_a_package() {
    let manifest = "[package]\nname = 'two-words'\nedition = '2024'\n[workspace]";
    let folder = folder(&[("Cargo.toml", manifest), ("src/lib.rs", PRIVATE_PROOF)]);
    check_each(&[("src/lib.rs", "file.rs"), ("Cargo.toml", "package.rs")], |&(input, name)| {
        tenure(folder.path(), &["verify", input, "--reproduce", name]).expect(1, "wrote");
        run_natively(&folder.path().join(name), "panic")
    });
}

#[test]
fn a_verified_program_gets_none() {
    let folder = folder(&[("fine.c", "int main(void) {}")]);
    tenure(folder.path(), &["verify", "fine.c", "--reproduce=run.c"]).expect(0, "verified");
    assert!(!folder.path().join("run.c").exists());
}
