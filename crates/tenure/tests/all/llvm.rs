//! The C fixtures against native runs, and as LLVM files from a plain clang.

use std::path::Path;
use std::process::Command;

use tenure_compile::Clang;

use crate::fixtures::{self, Fixture};
use crate::support::{self, Output, check_each};

fn clang(folder: &Path, source: &Path, arguments: &[&str]) {
    let mut command = Command::new(Clang::find().unwrap().path());
    Output::of(command.current_dir(folder).args(["-w", "-g"]).arg(source).args(arguments))
        .expect(0, "");
}

fn named(is_wanted: impl Fn(&Fixture) -> bool) -> Vec<Fixture> {
    fixtures::all().into_iter().filter(is_wanted).collect()
}

fn as_llvm(fixture: &Fixture, level: &str, file: &str) -> Result<(), String> {
    let folder = support::folder(&[]);
    let form = if file.ends_with(".ll") { "-S" } else { "-c" };
    clang(folder.path(), &fixture.path, &[level, form, "-emit-llvm", "-o", file]);
    fixture
        .judge(&support::tenure(folder.path(), &["verify", "--format=json", file]))
        .map_err(|error| format!("{level} {error}"))
}

#[test]
fn correct_programs_pass_natively_and_when_optimised() {
    let correct = named(|fixture| {
        fixture.name.starts_with("c/") && fixture.verdict == "verified" && fixture.args.is_empty()
    });
    check_each(&correct, |fixture| {
        let folder = support::folder(&[]);
        clang(folder.path(), &fixture.path, &["-o", "native", "-lm"]);
        Output::of(&mut Command::new(folder.path().join("native"))).expect(0, "");
        match as_llvm(fixture, "-O2", "program.bc") {
            // The optimiser leaves no trace of how this argument is aligned.
            Err(error)
                if error.contains(
                    "got unknown (unsupported): \"an execution reaches a variadic 128-bit",
                ) =>
            {
                Ok(())
            }
            outcome => outcome,
        }
    });
}

#[test]
fn undefined_arithmetic_is_found_without_sanitizers() {
    let names =
        ["semantics/division-overflow.c", "semantics/shift-by-width.c", "c/float-does-not-fit.c"];
    check_each(&named(|fixture| names.contains(&fixture.name.as_str())), |fixture| {
        as_llvm(fixture, "-O0", "program.ll")
    });
}

#[test]
fn links_c_with_text_and_bitcode() {
    let folder = support::folder(&[
        (
            "main.c",
            "int *make(void); void drop(int *);\nint main(void) { int *p = make(); drop(p);\nif (p) return *p; }",
        ),
        ("make.c", "#include <stdlib.h>\nint *make(void) { return malloc(4); }"),
        (
            "drop.ll",
            "declare void @free(ptr)\ndefine void @drop(ptr %p) {\ncall void @free(ptr %p)\nret void\n}",
        ),
    ]);
    clang(folder.path(), Path::new("make.c"), &["-O2", "-c", "-emit-llvm"]);
    let output = support::tenure(folder.path(), &["verify", "main.c", "make.bc", "drop.ll"]);
    output.expect(1, "error[use-after-free]").expect(1, "main.c:3");
}
