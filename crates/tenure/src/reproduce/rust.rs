//! Finds how a Rust program compiles natively.

use std::env;
use std::path::Path;

use anyhow::Result;
use tenure_compile::{Limits, Rustc};
use tenure_engine::Violation;
use tenure_ir::Module;
use tenure_report::{Reproducer, RustProgram};

use crate::files;
use crate::input::{Kind, rust};
use crate::proof::Proof;
use crate::session::Session;

/// Cargo's options that choose the crates of a package.
const TARGET_OPTIONS: [&str; 6] = ["--lib", "--bin", "--test", "--example", "--bench", "--all-t"];

pub(super) fn generate(
    path: &Path,
    violation: &Violation,
    module: Option<&Module>,
    proof: &Proof,
    session: &Session,
) -> Result<Reproducer> {
    let limits = session.limits();
    let rustc = rust::compiler(proof, &limits)?;
    let is_package = Kind::of_proof(proof)? == Kind::Cargo;
    let mut program =
        if is_package { package(proof, &rustc, &limits)? } else { file(proof, &rustc, &limits)? };

    // The entry point may be named by the end of its path.
    let is_entry =
        |path: &&str| format!("::{path}").ends_with(&format!("::{}", proof.entry_name()));
    let in_crate = |path: &str| Some(path.split_once("::")?.1.to_owned());
    let (marked, _) = rust::marked_proofs(proof, limits)?;
    let marked = marked.iter().map(String::as_str).filter(is_entry).min_by_key(|path| path.len());
    let functions = module.into_iter().flat_map(|module| module.functions.values());
    let paths = functions.map(|function| function.display_name()).filter(is_entry);
    program.is_marked = marked.is_some();
    program.entry = match marked {
        Some(path) if !is_package => Some(path.to_owned()),
        _ => marked.or(paths.min_by_key(|path| path.matches("::").count())).and_then(in_crate),
    }
    .unwrap_or(proof.entry_name().to_owned());
    Ok(program.reproducer(violation, path)?)
}

fn program(root: &Path) -> Result<RustProgram> {
    Ok(RustProgram::new(env::current_dir()?, root, files::read_text(root)?))
}

fn file(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<RustProgram> {
    let source = &proof.sources[0];
    let mut flags = rust::flags(proof);
    if !flags.iter().any(|flag| flag.starts_with("--edition")) {
        let older = [&flags[..], &["--edition=2021".to_owned()]].concat();
        let is_older = rustc.llvm(source, &older, limits).is_ok();
        flags.push(format!("--edition={}", if is_older { 2021 } else { 2024 }));
    }
    let mut program = program(source)?;
    program.flags = [rustc.shared_flags(&["tenure_harness", "kani"], limits)?, flags].concat();
    Ok(program)
}

fn package(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<RustProgram> {
    let root = rust::root_crate(proof, rustc, limits)?;
    let mut program = program(&root.source)?;
    let own = env::var("RUSTFLAGS").unwrap_or_default();
    program.flags.extend(own.split_whitespace().map(str::to_owned));
    program.flags.extend(rustc.shared_flags(&["kani"], limits)?);

    let manifest = format!("--manifest-path={}", proof.sources[0].display());
    let mut flags = [&[manifest, format!("--target={}", rustc.host())][..], &proof.flags].concat();
    if !flags.iter().any(|flag| TARGET_OPTIONS.iter().any(|start| flag.starts_with(start))) {
        flags.push(if root.is_library { "--lib" } else { "--bins" }.to_owned());
    }
    program.cargo_flags = Some(flags);
    Ok(program)
}
