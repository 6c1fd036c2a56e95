//! Proofs that Rust files and Cargo packages mark.

use std::fs;

use crate::support::{self, Output};

const LIBRARY: &str = "
#![forbid(unsafe_code)]
#[tenure_harness::proof]
fn halves() {
    let value: u8 = tenure_harness::any();
    assert!(helper::half(value) <= value);
}

#[cfg(kani)]
mod proofs {
    #[kani::proof]
    fn doubles() {
        helper::double(kani::any());
    }
}
";
const HELPER: &str =
    "pub fn half(value: u8) -> u8 { value / 2 }\npub fn double(value: u8) -> u8 { value * 2 }";
const PROGRAM: &str =
    "fn main() {}\n#[tenure_harness::proof]\nfn in_program() { assert_eq!(helper::half(4), 2) }";

fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{rest}")
}

#[test]
fn runs_the_proofs_of_a_package_with_its_dependencies() {
    let harness = support::root().join("crates/tenure-harness");
    let dependencies = format!(
        "[workspace]\n[dependencies]\nhelper.path = \"helper\"\ntenure-harness.path = {harness:?}"
    );
    let folder = support::folder(&[
        ("Cargo.toml", &manifest("sample", &dependencies)),
        ("build.rs", "fn main() {}"),
        ("src/lib.rs", LIBRARY),
        ("src/bin/tool.rs", PROGRAM),
        ("helper/Cargo.toml", &manifest("helper", "")),
        ("helper/src/lib.rs", HELPER),
    ]);
    let verify = |place: &str, arguments: &[&str]| {
        let mut command = support::command(&folder.path().join(place));
        Output::of(command.env_remove("CARGO_TARGET_DIR").arg("verify").args(arguments))
    };
    let all = verify("src", &[]);
    for text in
        ["sample::halves", "sample::proofs::doubles", "tool::in_program", "helper/src/lib.rs:2"]
    {
        all.expect(1, text);
    }
    verify(".", &["--proof", "*halves", "--proof", "tool::*"]).expect(0, "verified");

    let namesake = folder.path().join("src/main.rs");
    fs::write(&namesake, PROGRAM.replace("in_program", "halves")).unwrap();
    verify(".", &[]).expect(2, "both have a proof `sample::halves`");
    fs::remove_file(namesake).unwrap();

    // What was compiled before must not outlive an edit.
    fs::write(folder.path().join("helper/src/lib.rs"), HELPER.replace("/ 2", "| 1")).unwrap();
    verify(".", &["--entry", "halves"]).expect(1, "src/lib.rs:6");
    fs::write(folder.path().join("helper/src/lib.rs"), "fn broken(").unwrap();
    verify(".", &[]).expect(2, "unclosed delimiter");
}

#[test]
fn runs_each_proof_of_a_file() {
    let text = "#[kani::proof] fn passes() {}\nmod inner { #[kani::proof] fn passes() { assert!(kani::any::<bool>()) } }";
    let folder = support::folder(&[("two.rs", text)]);
    support::tenure(folder.path(), &["verify", "two.rs"]).expect(1, "inner::passes");
    support::tenure(folder.path(), &["verify", "two.rs", "--proof", "passes"])
        .expect(0, "verified");
}

#[test]
fn a_path_in_a_file_starts_at_its_top() {
    let text = "#[kani::proof] fn twin() {}
        fn plain() { panic!() }
        mod inner {
            #[kani::proof] fn twin() { panic!() }
            #[kani::proof] fn plain() {}
            fn alone() { panic!() }
        }";
    let folder = support::folder(&[("inner.rs", text)]);
    for choice in ["--proof=inner::twin", "--entry=plain", "--entry=alone"] {
        support::tenure(folder.path(), &["verify", "inner.rs", "--engine=bmc", choice])
            .expect(1, "error[panic]");
    }
}

#[test]
fn a_project_runs_the_marked_proofs_of_a_rust_source() {
    let folder = support::folder(&[
        (
            "tenure.toml",
            "[[proof]]\nname = 'all'\nsources = ['a.rs']\n[[proof]]\nsources = ['b.rs']",
        ),
        ("a.rs", "fn main() {}\nmod\nchecks;"),
        ("checks.rs", "#[kani::proof] fn good() {}\n#[kani::proof] fn bad() { panic!() }"),
        ("b.rs", "mod missing;"),
    ]);
    let verify = |proof| support::tenure(folder.path(), &["verify", "--proof", proof]);
    verify("all").expect(1, "all::checks::bad: violated").expect(1, "1 verified, 1 violated");
    verify("all::checks::good").expect(0, "verified: 1 verified");
    verify("*").expect(2, "1 verified, 1 violated, 1 failed");
}

#[test]
fn a_proof_that_was_not_compiled_gets_a_warning() {
    let text = "fn main() {}\n#[cfg(test)]\n#[kani::proof]\nfn hidden() { panic!() }";
    let folder = support::folder(&[("a.rs", text)]);
    support::tenure(folder.path(), &["verify", "a.rs"]).expect(0, "no marked proof was compiled");
}

#[test]
fn a_module_does_not_stand_in_for_the_crate_of_its_name() {
    let folder = support::folder(&[
        ("Cargo.toml", &manifest("sample", "[workspace]")),
        ("src/bin/a.rs", "fn main() {}\nmod b { #[kani::proof] fn check() {} }"),
        ("src/bin/b.rs", "fn main() { panic!() }\n#[kani::proof] fn check() { panic!() }"),
    ]);
    let verify = |arguments: &[&str]| {
        let mut command = support::command(folder.path());
        Output::of(command.env_remove("CARGO_TARGET_DIR").arg("verify").args(arguments))
    };
    verify(&["--proof=b::check"]).expect(1, "b::check: violated");
    verify(&["--entry=main"]).expect(2, "both have an entry point `main`");

    // Bitcode that is newer than its source is not for that reason its source's.
    let built = folder.path().join("target/tenure");
    let script = "for file in $(find . -name 'b-*.tenure.bc'); do cp $(find . -name 'a-*.tenure.bc') $file; done";
    assert!(
        std::process::Command::new("sh")
            .args(["-c", script])
            .current_dir(built)
            .status()
            .unwrap()
            .success()
    );
    verify(&["--entry=b::main"]).expect(1, "src/bin/b.rs:1");
}

#[test]
fn shows_a_compile_error_as_rustc_wrote_it() {
    let folder =
        support::folder(&[("wrong.rs", "fn main() { let _: u8 = true; }"), ("empty.rs", "")]);
    support::tenure(folder.path(), &["verify", "wrong.rs"])
        .expect(2, "error[E0308]: mismatched types");
    support::tenure(folder.path(), &["verify", "empty.rs"]).expect(2, "`main`");
}

#[test]
fn names_a_rustc_whose_output_it_cannot_read() {
    let script = "#!/bin/sh
        [ \"$1\" = -vV ] && echo 'rustc 9.0.0 (future)' && exit
        while [ $# -gt 0 ]; do
          [ \"$1\" = -o ] && echo 'novel syntax' > \"$2\"
          [ \"$1\" = --out-dir ] && echo 'novel syntax' | tee \"$2/kani.ll\" > \"$2/tenure_harness.ll\"
          shift
        done";
    let folder = support::folder(&[("rustc", script), ("program.rs", "fn main() {}")]);
    let rustc = folder.path().join("rustc");
    fs::set_permissions(&rustc, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = support::command(folder.path());
    command.env("RUSTC", rustc).env("TENURE_CACHE", folder.path());
    Output::of(command.args(["verify", "--engine=bmc", "program.rs"]))
        .expect(2, "cannot read the output of rustc 9.0.0");
}

#[test]
fn compiles_a_file_once_for_all_its_proofs() {
    let script = "#!/bin/sh
        case \"$*\" in *--emit=llvm-ir*many.rs) echo compiled >> log;; esac
        exec rustc \"$@\"";
    let proofs = "#[kani::proof] fn holds() {}\n#[kani::proof] fn fails() { panic!() }";
    let folder = support::folder(&[("counting", script), ("many.rs", proofs)]);
    let rustc = folder.path().join("counting");
    fs::set_permissions(&rustc, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = support::command(folder.path());
    Output::of(command.env("RUSTC", rustc).args(["verify", "many.rs"]))
        .expect(1, "1 verified, 1 violated");
    assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "compiled\n");
}
