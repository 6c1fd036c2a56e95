//! Builds the models as a shared library, and runs them beside glibc on seeded random inputs.

use std::path::Path;
use std::process::Command;

use tenure_compile::Clang;

fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    let printed = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}: {}", output.status, String::from_utf8_lossy(&printed));
}

fn agree_with_glibc(flags: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let (library, program) = (folder.path().join("models.so"), folder.path().join("compare"));
    let clang = |output: &Path| {
        let mut command = Command::new(Clang::find().unwrap().path());
        command.current_dir(env!("CARGO_MANIFEST_DIR")).args(flags).arg("-o").arg(output);
        command.args(["-w", "-fwrapv", "-fno-builtin", "-fno-math-errno", "-msse4.1", "-Iinclude"]);
        command
    };
    let shared = ["-shared", "-fPIC", "-Wl,-Bsymbolic", "-ffreestanding", "-nostdlibinc"];
    succeed(clang(&library).args(shared).args(["models/all.c", "tests/native/intrinsics.c"]));
    succeed(clang(&program).args(["tests/native/compare.c", "-rdynamic", "-lm", "-ldl"]));
    succeed(Command::new(program).arg(library));
}

#[test]
fn the_models_agree_with_glibc_on_64_bits() {
    agree_with_glibc(&["-m64"]);
}

#[test]
fn the_models_agree_with_glibc_on_32_bits() {
    agree_with_glibc(&["-m32", "-mfpmath=sse"]);
}
