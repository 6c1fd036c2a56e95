//! Mistakes get exit code 2 and a message that names the cause.

use std::fs;

use crate::support::{folder, tenure};

const EMPTY_MAIN: &str = "int main(void) { return 0; }";

#[test]
fn bad_usage_is_named() {
    let folder = folder(&[
        ("ok.c", EMPTY_MAIN),
        ("notes.txt", ""),
        ("a.rs", ""),
        ("b.rs", "fn check() {}"),
        ("b.osea", "fun main() { halt }"),
    ]);
    for (args, cause) in [
        ("verify", "no tenure.toml"),
        ("verify .", "is a folder with no tenure.toml"),
        ("verify missing.c", "missing.c"),
        ("verify notes.txt", "no known extension"),
        ("verify ok.c a.rs", "cannot be linked"),
        ("verify ok.c --entry start", "start"),
        ("verify ok.c --entry mian", "did you mean `--entry main`?"),
        ("verify ok.c --check use-after-fre", "did you mean `use-after-free`?"),
        ("verify ok.c --check assertion --no-check assertion", "both on and off"),
        ("verify ok.c --timeout -1", "positive number"),
        ("verify ok.c --timeout nan", "positive number"),
        ("verify ok.c --memory-limit 0", "--memory-limit"),
        ("verify ok.c --shard 3/2", "K from 1 to N"),
        ("verify ok.c --unwnd 3", "--unwind"),
        ("verify ok.c --reproduce ok.c", "will not overwrite"),
        ("verify ok.c --shard 2/2", "has no proof"),
        ("verify ok.c --proof other*", "unknown proof"),
        ("verify b.rs --entry chekc", "did you mean `--entry check`?"),
        ("verify b.osea --entry mian", "did you mean `--entry main`?"),
        ("infer ok.c --entry mian", "did you mean `--entry main`?"),
        ("verfy ok.c", "verify"),
    ] {
        let output = tenure(folder.path(), &Vec::from_iter(args.split(' ')));
        assert_eq!(output.expect(2, cause).stdout, "");
    }
}

#[test]
fn a_compiler_error_is_shown_with_its_line() {
    let folder = folder(&[("broken.c", "int main(void) {\n  return missing;\n}")]);
    tenure(folder.path(), &["verify", "broken.c"]).expect(2, "broken.c:2:10: error");
}

#[test]
fn empty_and_damaged_modules_are_refused() {
    let folder =
        folder(&[("empty.c", ""), ("empty.ll", ""), ("empty.bc", ""), ("bad.ll", "define")]);
    fs::write(folder.path().join("bad.bc"), b"BC\xc0\xde\x35\x14\x00\x00\x05\x00").unwrap();
    for file in ["empty.c", "empty.ll", "empty.bc", "bad.ll", "bad.bc"] {
        tenure(folder.path(), &["verify", file]).expect(2, "error: ");
        tenure(folder.path(), &["emit", "ir", file]).expect(2, "error: ");
    }
}

#[test]
fn doctor_names_what_is_missing() {
    let folder = folder(&[]);
    tenure(folder.path(), &["doctor"]).expect(0, "found    clang").expect(0, "found    Z3");
    let mut bare = crate::support::command(folder.path());
    bare.arg("doctor").env("PATH", "").env("TENURE_CLANG", "/nowhere");
    crate::support::Output::of(&mut bare).expect(0, "apt install clang-19");
    let mut other = crate::support::command(folder.path());
    other.arg("doctor").env("RUSTC", "/nowhere");
    crate::support::Output::of(&mut other).expect(0, "missing  rustc");
}

#[test]
fn completions_know_commands_and_checks() {
    for shell in ["bash", "zsh", "fish"] {
        tenure(folder(&[]).path(), &["completions", shell])
            .expect(0, "verify")
            .expect(0, "double-free");
    }
}
