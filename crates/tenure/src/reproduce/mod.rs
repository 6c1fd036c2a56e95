//! `--reproduce`: writes a file that makes the real program run into a violation.

mod c;
mod rust;

use std::ffi::OsString;
use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tenure_engine::{Check, Outcome, Violation, Warning};
use tenure_report::Reproducer;

use crate::input::{Kind, Program};
use crate::proof::Proof;
use crate::session::Session;
use crate::{files, terminal};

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
        match self.clone() {
            Self::File(path) => path,
            Self::Prefix(mut path) => {
                path.push(format!("_{}.{extension}", file_name(&proof.name)));
                path.into()
            }
        }
    }
}

/// A name that loses characters ends in a hash of the whole, so that two proofs share no file.
fn file_name(proof: &str) -> String {
    let name = proof.replace("::", "-");
    let plain = name.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "_");
    if plain == name {
        return plain;
    }
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(proof);
    format!("{plain}-{:06x}", hash & 0xff_ffff)
}

/// A file that does not start as a reproducer does is someone's work.
fn refuse_to_overwrite(path: &Path) -> Result<()> {
    let old = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
    ensure!(
        old.is_empty() || old.starts_with(Reproducer::OPENING.as_bytes()),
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
    let (path, reproducer) = match generate(destination, violation, program, proof, session) {
        Ok(written) => written,
        Err(error) => {
            let message = format!("no reproducer was written: {}", terminal::describe(&error));
            return outcome.warnings.push(Warning::new(message, None));
        }
    };
    let unseen = (violation.check == Check::Ownership)
        .then(|| "no sanitizer checks ownership, so the reproducer's run may pass".to_owned());
    let doubts = unseen.into_iter().chain(unset_warning(reproducer.unset_inputs));
    outcome.warnings.extend(doubts.map(|message| Warning::new(message, None)));
    outcome.notes.push(format!("wrote {}; run it with\n{}", path.display(), reproducer.command));
}

fn generate(
    destination: &Destination,
    violation: &Violation,
    program: Option<&Program>,
    proof: &Proof,
    session: &Session,
) -> Result<(PathBuf, Reproducer)> {
    let kind = Kind::of_proof(proof)?;
    let path = destination.file(proof, if kind.is_rust() { "rs" } else { "c" });
    refuse_to_overwrite(&path)?;
    let reproducer = match (kind, program.and_then(|program| program.module().ok())) {
        (Kind::C | Kind::Llvm, Some(module)) => {
            c::generate(&path, violation, module, proof, session)?
        }
        (Kind::Rust | Kind::Cargo, module) => {
            rust::generate(&path, violation, module, proof, session)?
        }
        _ => bail!("only C and Rust programs run natively"),
    };
    save(&path, &reproducer.source)?;
    reproducer.files.iter().try_for_each(|(path, text)| save(path, text))?;
    Ok((path, reproducer))
}

fn unset_warning(mut names: Vec<String>) -> Option<String> {
    const MOST_NAMES: usize = 4;
    names.dedup();
    let more = if names.len() > MOST_NAMES { " and others" } else { "" };
    names.truncate(MOST_NAMES);
    let names = names.into_iter().reduce(|all, next| format!("{all}, {next}"))?;
    Some(format!("the reproducer cannot set {names}{more}, so its run may go another way"))
}

fn save(path: &Path, text: impl AsRef<[u8]>) -> Result<()> {
    let save = || {
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        fs::write(path, &text)?;
        match text.as_ref().starts_with(b"#!") {
            true => fs::set_permissions(path, fs::Permissions::from_mode(0o755)),
            false => Ok(()),
        }
    };
    save().with_context(|| format!("cannot write {}", path.display()))
}
