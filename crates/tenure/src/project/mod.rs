//! Finds the proofs that a command line asks for.

mod manifest;
mod marked;
mod selection;
mod task;

use std::path::{Path, PathBuf};
use std::{env, mem, path};

use anyhow::{Context, Result, bail};

use crate::files;
use crate::proof::Proof;
use crate::settings::Settings;
use crate::supervise::Failure;
pub(crate) use selection::{HEADING, Selection};

const MANIFEST: &str = "tenure.toml";
const CARGO_MANIFEST: &str = "Cargo.toml";

pub(crate) enum Plan {
    /// One program, which gets one report.
    One(Box<Proof>),
    /// Named proofs, which get a summary even if there is only one.
    Many {
        proofs: Vec<Proof>,
        /// Whether the current folder is now the project's.
        has_moved: bool,
    },
}

pub(crate) fn plan(mut command_line: Settings, selection: &Selection) -> Result<Plan> {
    command_line.take_sources_from_flags();
    let is_task = |path: &PathBuf| matches!(files::extension(path).as_str(), "yml" | "yaml");
    let mut proofs = match command_line.sources.as_slice() {
        [] if command_line.compile_commands.is_some() => vec![Proof::from_layers([&command_line])?],
        [] => return project(&find_manifest()?, command_line, selection),
        [path] if path.is_dir() || files::extension(path) == "toml" => {
            let manifest = if path.is_dir() {
                manifest_in(path).with_context(|| {
                    let folder = path.display();
                    format!("{folder} is a folder with no {MANIFEST} or {CARGO_MANIFEST}: name its files")
                })?
            } else {
                path.clone()
            };
            command_line.sources.clear();
            return project(&manifest, command_line, selection);
        }
        paths if paths.iter().all(is_task) => {
            let tasks = mem::take(&mut command_line.sources);
            let proofs = tasks.iter().map(|path| task::proofs(path, &command_line));
            proofs.collect::<Result<Vec<_>>>()?.concat()
        }
        _ => of_one_program(&command_line)?,
    };
    if proofs.len() == 1 && selection.is_everything() {
        return Ok(Plan::One(Box::new(proofs.remove(0))));
    }
    Ok(Plan::Many { proofs: selection.apply(proofs)?, has_moved: false })
}

/// An error in the only program is the command's own.
fn of_one_program(command_line: &Settings) -> Result<Vec<Proof>> {
    let proofs = marked::proofs(Proof::from_layers([command_line])?, "")?;
    match &proofs[0].unlisted {
        Some(Failure::BadInput(message)) => bail!("{message}"),
        _ => Ok(proofs),
    }
}

fn manifest_in(folder: &Path) -> Option<PathBuf> {
    [MANIFEST, CARGO_MANIFEST].into_iter().map(|name| folder.join(name)).find(|path| path.exists())
}

/// The nearest manifest, here or above.
fn find_manifest() -> Result<PathBuf> {
    let here = env::current_dir().context("cannot find the current folder")?;
    for (depth, folder) in here.ancestors().enumerate() {
        if let Some(manifest) = manifest_in(if depth == 0 { Path::new("") } else { folder }) {
            return Ok(manifest);
        }
    }
    bail!(
        "no file was given, and there is no {MANIFEST} or {CARGO_MANIFEST} here or above: try `tenure verify FILE`"
    )
}

/// Like `make -C`, a project runs in its own folder, so its reports are the same from anywhere.
fn project(manifest: &Path, mut command_line: Settings, selection: &Selection) -> Result<Plan> {
    let is_cargo = manifest.ends_with(CARGO_MANIFEST) && manifest.exists();
    let tables = (!is_cargo).then(|| manifest::read(manifest)).transpose()?;
    let folder = manifest.parent().filter(|folder| !folder.as_os_str().is_empty());
    if let Some(folder) = folder {
        let Settings { include, stubs, compile_commands, property, .. } = &mut command_line;
        for path in include.iter_mut().chain(stubs).chain(compile_commands).chain(property) {
            *path = path::absolute(&path)?;
        }
        env::set_current_dir(folder)
            .with_context(|| format!("cannot enter {}", folder.display()))?;
    }
    let has_moved = folder.is_some();
    let Some(tables) = tables else {
        command_line.sources = vec![CARGO_MANIFEST.into()];
        let proofs = selection.apply(of_one_program(&command_line)?)?;
        return Ok(Plan::Many { proofs, has_moved });
    };
    let mut proofs = Vec::new();
    for proof in tables.proofs(&command_line).with_context(|| manifest.display().to_string())? {
        if selection.may_reach_into(&proof.name) {
            let prefix = format!("{}::", proof.name);
            proofs.extend(marked::proofs(proof, &prefix)?);
        } else {
            proofs.push(proof);
        }
    }
    let proofs = selection.apply(proofs)?;
    if let Some(entry) = &command_line.entry {
        tables.allow_entry(entry, proofs.len())?;
    }
    Ok(Plan::Many { proofs, has_moved })
}
