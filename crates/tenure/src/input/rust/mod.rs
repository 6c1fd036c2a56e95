//! Rust files and Cargo packages, through rustc's LLVM IR.

mod cache;
mod package;

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use tenure_compile::{CompiledCrate, DataModel, Limits, Rustc};
use tenure_ir::Module;
use tenure_llvm::{Error, Input, Options, Origin};

use super::{Kind, Scope, defined_names, llvm, missing_entry};
use crate::files;
use crate::proof::Proof;
use crate::session::{Phase, Session};
use cache::bitcode;
use package::Package;

/// The compiler for a proof's file or package.
pub(crate) fn compiler(proof: &Proof, limits: &Limits) -> Result<Rustc> {
    let source = &proof.sources[0];
    if !is_package(proof) {
        refuse_foreign_text(source)?;
    }
    let package = source.parent().filter(|folder| is_package(proof) && *folder != "");
    Ok(Rustc::find(package.unwrap_or(Path::new(".")), &cache::folder(), limits)?)
}

fn is_package(proof: &Proof) -> bool {
    Kind::of(&proof.sources[0]).is_ok_and(|kind| kind == Kind::Cargo)
}

/// A comment goes on past a carriage return for rustc, and takes code that an editor shows.
fn refuse_foreign_text(source: &Path) -> Result<()> {
    let (bytes, name) = (files::read_bytes(source)?, source.display());
    let Some(text) =
        str::from_utf8(&bytes).ok().filter(|text| !text.chars().take(2).any(|c| c == '\0'))
    else {
        bail!("{name} is not in UTF-8, which is all that rustc reads: save it as UTF-8");
    };
    if let Some(index) = text.lines().position(|line| line.trim_end().contains('\r')) {
        bail!(
            "{name}:{}: a carriage return alone is no line end to rustc: save the file with LF or CRLF",
            index + 1
        );
    }
    Ok(())
}

/// The compiler's arguments. `-D NAME` is Rust's `--cfg NAME`.
pub(crate) fn flags(proof: &Proof) -> Vec<String> {
    let cfgs = proof.define.iter().map(|define| match define.split_once('=') {
        Some((name, value)) => format!("--cfg={name}={:?}", value.trim_matches('"')),
        None => format!("--cfg={define}"),
    });
    cfgs.chain(proof.flags.iter().cloned()).collect()
}

/// The paths of the functions that a file or a package marks as proofs, and a file's bitcode.
pub(crate) fn marked_proofs(proof: &Proof, limits: Limits) -> Result<(Vec<String>, Vec<u8>)> {
    let rustc = compiler(proof, &limits)?;
    let (mut paths, bitcode) = if is_package(proof) {
        (Package::build(proof, &rustc, &limits)?.proofs()?, Vec::new())
    } else {
        let text = file(proof, &rustc, &limits)?;
        let bitcode = tenure_llvm::assemble(&text).map_err(unreadable(&rustc))?;
        let name = proof.sources[0].display().to_string();
        (proofs_in_file(&Input::new(name, &bitcode[..], Origin::Rustc), &rustc)?, bitcode)
    };
    paths.sort();
    Ok((paths, bitcode))
}

/// The crate of a package that has the entry point.
pub(crate) fn root_crate(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<CompiledCrate> {
    Ok(Package::build(proof, rustc, limits)?.root(proof.entry_name())?.0.clone())
}

/// The crate of a single file has no name that the user gave it, so the paths start after that.
fn proofs_in_file(file: &Input<'_>, rustc: &Rustc) -> Result<Vec<String>> {
    let found = tenure_llvm::rust_proofs(file).map_err(unreadable(rustc))?;
    Ok(found.iter().filter_map(|path| Some(path.split_once("::")?.1.to_owned())).collect())
}

pub(super) fn load(proof: &Proof, scope: Scope, session: &Session) -> Result<Module> {
    let limits = session.limits();
    let rustc = compiler(proof, &limits)?;
    let mut inputs = match is_package(proof) {
        true => Package::build(proof, &rustc, &limits)?.program(proof.entry_name())?,
        false => vec![file(proof, &rustc, &limits)?],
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
    let translate = |options: &Options| {
        tenure_llvm::translate_with_library(&inputs, options, || standard_library(&rustc, &limits))
            .map_err(anyhow::Error::downcast)
    };
    let options = llvm::options(proof, scope);
    // In a file, a path from the top comes before one that only ends so, as it does in MIR.
    let mut exact = options.clone();
    exact.entry = options.entry.as_ref().map(|entry| format!("crate::{entry}"));
    let translation = match (!is_package(proof)).then(|| translate(&exact)) {
        None | Some(Err(Ok(Error::MissingEntry(_)))) => translate(&options),
        Some(translation) => translation,
    };
    let mut translation = match translation {
        Ok(translation) => translation,
        Err(Ok(Error::MissingEntry(typed))) => return Err(suggest(&typed, &inputs[0], &rustc)),
        Err(other) => return Err(other.map_or_else(|other| other, unreadable(&rustc))),
    };
    // Rust's allocation does not fail, even if its allocator is built on `malloc`.
    translation.module.never_fail_allocation();
    Ok(llvm::take_module(translation, session))
}

fn standard_library(rustc: &Rustc, limits: &Limits) -> Result<Option<Input<'static>>> {
    let input = |bytes: Vec<u8>| Input::new("std", bytes, Origin::Precompiled);
    let prepare = |text| anyhow::Ok(tenure_llvm::assemble(&input(text))?);
    Ok(Some(input(rustc.standard_library(limits, prepare)?)))
}

/// Names the marked proofs, or else the closest function.
fn suggest(typed: &str, file: &Input<'static>, rustc: &Rustc) -> anyhow::Error {
    let proofs = proofs_in_file(file, rustc).unwrap_or_default();
    if let ("main", Some(first)) = (typed, proofs.first()) {
        let error = Error::MissingEntry(typed.to_owned());
        return anyhow!("{error}: choose a proof, as in `--entry {first}`");
    }
    let all = tenure_llvm::translate(std::slice::from_ref(file), &Options::default());
    let paths = all.iter().flat_map(|all| defined_names(&all.module));
    let paths = paths.filter_map(|path| Some(path.split_once("::")?.1));
    missing_entry(typed, proofs.iter().map(String::as_str).chain(paths))
}

/// A rustc that is too new writes IR that LLVM 19 refuses.
fn unreadable(rustc: &Rustc) -> impl Fn(Error) -> anyhow::Error {
    move |error| match error {
        Error::Invalid { .. } => anyhow::Error::new(error)
            .context(format!("cannot read the output of {}", rustc.version())),
        other => other.into(),
    }
}

fn file(proof: &Proof, rustc: &Rustc, limits: &Limits) -> Result<Input<'static>> {
    let source = &proof.sources[0];
    let code = match &proof.compiled {
        Some(bitcode) => bitcode.to_vec(),
        None => rustc.llvm(source, &flags(proof), limits)?,
    };
    Ok(Input::new(source.display().to_string(), code, Origin::Rustc))
}
