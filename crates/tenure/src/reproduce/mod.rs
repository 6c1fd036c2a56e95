//! `--reproduce`: writes a file that makes the real program run into a violation.

mod c;
mod rust;
mod shell;
mod symbols;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tenure_engine::{Outcome, Warning};
use tenure_report::Reproducer;

use crate::input::{Kind, Program};
use crate::proof::Proof;
use crate::session::Session;
use crate::{files, terminal};

/// How every reproducer starts. A file that starts otherwise is someone's work.
const SIGNATURE: &str = "// Reproduces ";

#[derive(Clone)]
pub(crate) enum Destination {
    File(PathBuf),
    /// One file for each proof, whose name follows this start of a path.
    Prefix(OsString),
}

impl Destination {
    /// Refuses a place that cannot be used, before any time is spent on the proofs.
    pub(crate) fn new(path: PathBuf, proofs: usize) -> Result<Self> {
        let is_source = matches!(files::extension(&path).as_str(), "c" | "rs");
        let is_folder = path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        if is_folder || proofs > 1 && !is_source {
            ensure!(!path.is_file(), "--reproduce needs a folder for several proofs");
            return Ok(Self::Prefix(path.join("reproduce").into()));
        }
        if proofs > 1 {
            return Ok(Self::Prefix(path.with_extension("").into()));
        }
        refuse_to_overwrite(&path)?;
        Ok(Self::File(path))
    }

    fn file(&self, proof: &Proof, extension: &str) -> PathBuf {
        let plain = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
        match self.clone() {
            Self::File(path) => path,
            Self::Prefix(mut path) => {
                path.push(format!(
                    "_{}.{extension}",
                    String::from_iter(proof.name.chars().map(plain))
                ));
                path.into()
            }
        }
    }
}

fn refuse_to_overwrite(path: &Path) -> Result<()> {
    let old = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
    ensure!(
        old.is_empty() || old.starts_with(SIGNATURE.as_bytes()),
        "{} exists and is no reproducer, so --reproduce will not overwrite it",
        path.display()
    );
    Ok(())
}

/// Writes the reproducer of the first violation, if there is one, and says so in the outcome.
/// A failure here is a warning, since the verdict stands.
pub(crate) fn write(
    destination: &Destination,
    outcome: &mut Outcome,
    program: Option<&Program>,
    proof: &Proof,
    session: &Session,
) {
    let Some(violation) = outcome.violations.first() else { return };
    let attempt = || -> Result<(PathBuf, String, Reproducer)> {
        let kind = Kind::of_proof(proof)?;
        let path = destination
            .file(proof, if matches!(kind, Kind::Rust | Kind::Cargo) { "rs" } else { "c" });
        refuse_to_overwrite(&path)?;
        let (command, reproducer) = match (kind, program) {
            (Kind::C | Kind::Llvm, Some(program)) => {
                c::generate(&path, violation, program, proof, session)?
            }
            (Kind::Rust | Kind::Cargo, _) => rust::generate(&path, violation, proof, session)?,
            _ => bail!("only C and Rust programs run natively"),
        };
        save(&path, &reproducer.source)?;
        Ok((path, command, reproducer))
    };
    let mut warn = |message: String| outcome.warnings.push(Warning::new(message, None));
    match attempt() {
        Ok((path, command, Reproducer { mut unset_inputs, .. })) => {
            unset_inputs.dedup();
            if !unset_inputs.is_empty() {
                let more = if unset_inputs.len() > 4 { " and others" } else { "" };
                unset_inputs.truncate(4);
                let names = unset_inputs.join(", ");
                warn(format!(
                    "the reproducer cannot set {names}{more}, so its run may go another way"
                ));
            }
            if !proof.replace.is_empty() {
                warn("the reproducer does not apply --replace".to_owned());
            }
            outcome.notes.push(format!("wrote {}; run it with\n{command}", path.display()));
        }
        Err(error) => warn(format!("no reproducer was written: {}", terminal::describe(&error))),
    }
}

fn save(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let saved = fs::create_dir_all(folder).and_then(|()| fs::write(path, text));
    saved.with_context(|| format!("cannot write {}", path.display()))
}

/// Where the command puts the executable. It has a slash, so that a shell does not search for it.
fn executable(reproducer: &Path) -> PathBuf {
    let mut name = Path::new(".").join(reproducer).into_os_string();
    name.push(".out");
    name.into()
}
