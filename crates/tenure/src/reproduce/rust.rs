//! Works out how to build a Rust program natively, with its reproducer as a test.

use std::ffi::OsString;
use std::path::{self, Path};

use anyhow::{Context, Result, ensure};
use tenure_compile::Rustc;
use tenure_engine::{Check, Input, Violation};
use tenure_report::{Reproducer, RustCode, RustProgram};

use super::{executable, shell};
use crate::files;
use crate::input::{Kind, rust};
use crate::proof::Proof;
use crate::session::Session;

/// The command that builds and runs the reproducer, and the reproducer.
pub(super) fn generate(
    path: &Path,
    violation: &Violation,
    proof: &Proof,
    session: &Session,
) -> Result<(String, Reproducer)> {
    ensure!(
        violation.inputs.iter().all(|input| !input.source.ends_with("rand") || is_scalar(input)),
        "`rand` returns a compound value here: use `tenure_harness::any`"
    );
    let limits = session.limits();
    let rustc = rust::compiler(proof, &limits)?;
    let output = path::absolute(executable(path))?;
    let mut flags = rustc.shared_flags(&["kani"], &limits)?;
    if matches!(violation.check, Check::Unreachable | Check::OutOfBounds) {
        // The standard library then checks the preconditions of its unsafe functions.
        flags.push("-Zub-checks=yes".into());
    }
    if !matches!(violation.check, Check::Unreachable | Check::Panic) {
        flags.extend(["-g".into(), "-Zsanitizer=address".into()]);
        flags.push("-Cunsafe-allow-abi-mismatch=sanitizer".into());
    }

    let mut steps = vec![shell::join([Path::new("cd"), &std::env::current_dir()?])];
    let (mut program, links) = if Kind::of_proof(proof)? == Kind::Cargo {
        let (program, build, links) = package(proof, &rustc, &flags, &output)?;
        steps.push(build);
        (program, links)
    } else {
        file(proof, &rustc, session)?
    };
    let entry = proof.entry_name();
    program.is_marked =
        rust::marked_proofs(proof, session.limits())?.iter().any(|marked| marked == entry);

    let ours =
        ["rustc", "--test", "-Zpanic-abort-tests", "--crate-name=reproducer"].map(Into::into);
    let files = [shell::operand(path).into(), "-o".into(), output.clone().into()];
    let flags = flags.into_iter().map(OsString::from);
    let compile = shell::join(ours.into_iter().chain(flags).chain(links).chain(files));
    steps.push(format!("RUSTC_BOOTSTRAP=1 {compile}"));
    steps.push(format!("{} --exact {}", shell::join([output]), RustProgram::TEST));
    let command = steps.join(" && ");
    let reproducer = program.reproducer(violation, &command);
    Ok((command, reproducer))
}

fn is_scalar(input: &Input) -> bool {
    let text = input.text.as_str();
    let is_literal =
        text.parse::<f64>().is_ok() || text.parse::<bool>().is_ok() || text.starts_with('\'');
    is_literal && !input.source.starts_with("variant of")
}

/// A program of one crate becomes part of the test's own.
fn file(proof: &Proof, rustc: &Rustc, session: &Session) -> Result<(RustProgram, Vec<OsString>)> {
    let source = &proof.sources[0];
    let text = files::read_text(source)?;
    let is_inner = |line: &str| ["#!", "//!", "/*!"].iter().any(|start| line.starts_with(start));
    let code = match path::absolute(source)?.to_str() {
        Some(path) if !text.lines().any(is_inner) => RustCode::File(path.to_owned()),
        _ => RustCode::Text(text),
    };
    let limits = session.limits();
    let mut flags = rust::flags(proof);
    if !flags.iter().any(|flag| flag.starts_with("--edition")) {
        flags.push("--edition=2021".into());
        if rustc.llvm(source, &flags, &limits).is_err() {
            *flags.last_mut().expect("one was just added") = "--edition=2024".into();
        }
    }
    let harness = rustc.shared_flags(&["tenure_harness"], &limits)?;
    flags.extend(harness.into_iter().filter(|flag| flag.starts_with("--extern")));
    Ok((RustProgram::new(code, proof.entry_name()), flags.into_iter().map(Into::into).collect()))
}

/// A package's library is built first, by the command that this gives, and then linked.
fn package(
    proof: &Proof,
    rustc: &Rustc,
    flags: &[String],
    output: &Path,
) -> Result<(RustProgram, String, Vec<OsString>)> {
    let names = proof.entry_name().split_once("::");
    let (library, entry) = names.context("--entry does not start with the library's name")?;
    let target = output.with_extension("target");
    let cargo = ["cargo", "build", "--quiet", "--target", rustc.host()].map(OsString::from);
    let places = [
        "--manifest-path".into(),
        (&proof.sources[0]).into(),
        "--target-dir".into(),
        (&target).into(),
    ];
    let build = format!(
        "RUSTC_BOOTSTRAP=1 CARGO_ENCODED_RUSTFLAGS={} {}",
        shell::join([flags.join("\x1f")]),
        shell::join(cargo.into_iter().chain(places).chain(proof.flags.iter().map(Into::into)))
    );
    let built = target.join(rustc.host()).join("debug");
    let folders = [built.join("deps"), target.join("debug/deps"), built];
    let mut links: Vec<OsString> = folders[1..]
        .iter()
        .chain(&folders[..1])
        .flat_map(|folder| ["-L".into(), folder.into()])
        .collect();
    links.push("--edition=2021".into());
    Ok((RustProgram::new(RustCode::Library(library.to_owned()), entry), build, links))
}
