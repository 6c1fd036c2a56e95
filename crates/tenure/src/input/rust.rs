//! Rust files and Cargo packages, through rustc's LLVM IR.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use tenure_compile::{CompiledCrate, DataModel, Limits, Rustc};
use tenure_engine::Warning;
use tenure_llvm::{Input, Origin};

use super::{Code, Kind, Program, Scope};
use crate::files;
use crate::proof::Proof;
use crate::session::{Phase, Session};

/// The compiler for a proof's file or package.
pub(crate) fn compiler(proof: &Proof, limits: &Limits) -> Result<Rustc> {
    let package = proof.sources[0]
        .parent()
        .filter(|folder| is_package(proof) && !folder.as_os_str().is_empty());
    Ok(Rustc::find(package.unwrap_or(Path::new(".")), &cache_folder(), limits)?)
}

fn is_package(proof: &Proof) -> bool {
    Kind::of(&proof.sources[0]).is_ok_and(|kind| kind == Kind::Cargo)
}

/// Where the harness crates and the standard library are kept between runs.
fn cache_folder() -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let chosen = variable("TENURE_CACHE").or_else(|| Some(shared?.join("tenure")));
    chosen
        .filter(|folder| fs::create_dir_all(folder).is_ok())
        .unwrap_or_else(|| env::temp_dir().join("tenure-cache"))
}

/// The compiler's arguments. `-D NAME` is Rust's `--cfg NAME`.
pub(crate) fn flags(proof: &Proof) -> Vec<String> {
    let cfgs = proof.define.iter().map(|define| match define.split_once('=') {
        Some((name, value)) => format!("--cfg={name}={:?}", value.trim_matches('"')),
        None => format!("--cfg={define}"),
    });
    cfgs.chain(proof.flags.iter().cloned()).collect()
}

/// The paths of the functions that a file or a package marks as proofs.
pub(crate) fn marked_proofs(proof: &Proof, limits: Limits) -> Result<Vec<String>> {
    let rustc = compiler(proof, &limits)?;
    let mut paths = Vec::new();
    if is_package(proof) {
        let mut homes = HashMap::new();
        for own in package(proof, &rustc, &limits)?.iter().filter(|compiled| compiled.is_own) {
            let found = tenure_llvm::rust_proofs(&module(&own.ir, &rustc)?);
            for path in found.map_err(unreadable(&rustc))? {
                // A proof is run by its path, so only one of the two would be.
                let home = homes.entry(path.clone()).or_insert_with(|| own.source.clone());
                ensure!(
                    *home == own.source,
                    "the crates of {} and {} both have a proof `{path}`: rename one",
                    home.display(),
                    own.source.display()
                );
                paths.push(path);
            }
        }
    } else {
        let found =
            tenure_llvm::rust_proofs(&file(proof, &rustc, &limits)?).map_err(unreadable(&rustc))?;
        // The crate of a single file has no name that the user gave it.
        paths.extend(found.iter().filter_map(|path| Some(path.split_once("::")?.1.to_owned())));
    }
    paths.sort();
    paths.dedup();
    Ok(paths)
}

pub(super) fn load(proof: &Proof, scope: Scope, session: &Session) -> Result<Program> {
    let limits = session.limits();
    let rustc = compiler(proof, &limits)?;
    let mut inputs = if is_package(proof) {
        crates_of_entry(proof, &rustc, &limits)?
    } else {
        vec![file(proof, &rustc, &limits)?]
    };
    for harness in rustc.harness(&limits)? {
        inputs.push(Input::new("the harness", bitcode(&harness, &rustc)?, Origin::Models));
    }
    inputs.push(Input::new(
        "the C library",
        tenure_compile::models(DataModel::Lp64),
        Origin::Models,
    ));

    session.enter(Phase::Translate);
    let options = super::llvm::options(proof, scope);
    let standard_library = || {
        let prepare = |text| {
            anyhow::Ok(tenure_llvm::assemble(&Input::new("std", text, Origin::Precompiled))?)
        };
        anyhow::Ok(Some(Input::new(
            "std",
            rustc.standard_library(&limits, prepare)?,
            Origin::Precompiled,
        )))
    };
    let mut translation = tenure_llvm::translate_with_library(&inputs, &options, standard_library)
        .map_err(|error| error.downcast().map_or_else(|other| other, unreadable(&rustc)))?;
    // Rust's allocation does not fail, even if its allocator is built on `malloc`.
    translation.module.never_fail_allocation();
    Ok(Program {
        code: Code::Ir(translation.module),
        assumptions: translation.assumptions,
        warnings: translation.warnings.into_iter().map(|text| Warning::new(text, None)).collect(),
    })
}

/// A rustc that is too new writes IR that LLVM 19 refuses.
fn unreadable(rustc: &Rustc) -> impl Fn(tenure_llvm::Error) -> anyhow::Error {
    move |error| match error {
        tenure_llvm::Error::Invalid { .. } => anyhow::Error::new(error)
            .context(format!("cannot read the output of {}", rustc.version())),
        other => other.into(),
    }
}

fn file(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<Input<'static>> {
    let source = &proof.sources[0];
    Ok(Input::new(
        source.display().to_string(),
        rustc.llvm(source, &flags(proof), limits)?,
        Origin::Rustc,
    ))
}

fn package(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<Vec<CompiledCrate>> {
    if let Some(define) = proof.define.first() {
        bail!(
            "`-D {define}` does not apply to a Cargo package: set RUSTFLAGS, or pass `-- --features NAME`"
        );
    }
    Ok(rustc.package(&proof.flags, limits)?)
}

/// The package's crate that has the entry point, and every other library.
fn crates_of_entry(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<Vec<Input<'static>>> {
    let crates = package(proof, rustc, limits)?;
    for root in crates.iter().filter(|compiled| compiled.is_own) {
        let first = module(&root.ir, rustc)?;
        if tenure_llvm::defines_function(&first, proof.entry_name()).map_err(unreadable(rustc))? {
            let libraries =
                crates.iter().filter(|other| other.is_library && other.source != root.source);
            return [Ok(first)]
                .into_iter()
                .chain(libraries.map(|library| module(&library.ir, rustc)))
                .collect();
        }
    }
    Err(tenure_llvm::Error::MissingEntry(proof.entry_name().to_owned()).into())
}

fn module(ir: &Path, rustc: &Rustc) -> Result<Input<'static>> {
    Ok(Input::new(ir.display().to_string(), bitcode(ir, rustc)?, Origin::Rustc))
}

/// The bitcode of a file of text, kept beside it because only what is used of bitcode is read.
fn bitcode(ir: &Path, rustc: &Rustc) -> Result<Vec<u8>> {
    let kept = ir.with_extension("tenure.bc");
    let modified = |path: &Path| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
    if modified(&kept) > modified(ir) {
        return files::read_bytes(&kept);
    }
    let text = Input::new(ir.display().to_string(), files::read_bytes(ir)?, Origin::Rustc);
    let bitcode = tenure_llvm::assemble(&text).map_err(unreadable(rustc))?;
    let partial = kept.with_extension(std::process::id().to_string());
    fs::write(&partial, &bitcode)
        .and_then(|()| fs::rename(&partial, &kept))
        .with_context(|| format!("cannot write {}", kept.display()))?;
    Ok(bitcode)
}
