//! Turns the proofs of CBMC's starter kit into a tenure.toml.

mod make;
mod proof;

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};

use crate::terminal;

/// How far below the given folder a proof may lie.
const MAX_DEPTH: usize = 8;
/// A list that is longer than this gets a line for each item.
const LINE_WIDTH: usize = 100;

pub(crate) struct Imported {
    pub(crate) manifest: String,
    pub(crate) warnings: Vec<String>,
    /// Whether every proof that was found is in the manifest.
    pub(crate) is_complete: bool,
}

pub(crate) fn cbmc(folder: &Path, relative_to: Option<&Path>) -> Result<Imported> {
    let open = |path: &Path| {
        path.canonicalize().with_context(|| format!("cannot read {}", path.display()))
    };
    let base = relative_to.map(open).transpose()?;
    let root = open(folder)?;
    ensure!(root.is_dir(), "{} is not a folder", folder.display());

    let (mut tables, mut failures, mut names) = (Vec::new(), Vec::new(), HashSet::new());
    let mut remarks: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for directory in proof_folders(&root)? {
        let translated = make::evaluate(&directory, proof::VARIABLES)
            .and_then(|variables| proof::translate(&directory, &variables, base.as_deref()));
        let mut proof = match translated {
            Ok(proof) => proof,
            Err(error) => {
                let (place, cause) = (directory.display(), terminal::describe(&error));
                failures.push(format!("{place} was not imported: {cause}"));
                continue;
            }
        };
        if !names.insert(proof.name.clone()) {
            proof.name = directory.strip_prefix(&root)?.display().to_string();
        }
        for remark in proof.remarks {
            remarks.entry(remark).or_default().push(proof.name.clone());
        }
        tables.push((proof.name, proof.settings));
    }
    ensure!(
        !tables.is_empty(),
        failures.into_iter().next().unwrap_or(format!(
            "{} holds no CBMC proof: no Makefile in or below it sets HARNESS_ENTRY",
            folder.display()
        ))
    );

    let is_complete = failures.is_empty();
    let mut warnings = failures;
    warnings.extend(remarks.into_iter().map(|(remark, proofs)| match &proofs[..] {
        [only] => format!("{only}: {remark}"),
        _ => format!("{} proofs: {remark}", proofs.len()),
    }));
    Ok(Imported { manifest: render(tables), warnings, is_complete })
}

/// The folders with a Makefile that describes a proof, in order.
fn proof_folders(root: &Path) -> Result<Vec<PathBuf>> {
    let (mut found, mut pending) = (Vec::new(), vec![(root.to_owned(), 0)]);
    while let Some((folder, depth)) = pending.pop() {
        let makefile = fs::read(folder.join("Makefile")).unwrap_or_default();
        let names_harness = tenure_compile::decode(&makefile).lines().any(|line| {
            ["HARNESS_ENTRY", "PROOF_UID"].iter().any(|name| line.trim_start().starts_with(name))
        });
        if names_harness || (!makefile.is_empty() && folder.join("cbmc-proof.txt").exists()) {
            found.push(folder.clone());
        }
        let entries = fs::read_dir(&folder);
        for entry in entries.with_context(|| format!("cannot read {}", folder.display()))? {
            let entry = entry?;
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            if depth < MAX_DEPTH && !is_hidden && entry.file_type()?.is_dir() {
                pending.push((entry.path(), depth + 1));
            }
        }
    }
    found.sort();
    Ok(found)
}

/// Settings on which all of several proofs agree become the defaults.
fn render(mut proofs: Vec<(String, Table)>) -> String {
    let mut defaults = if proofs.len() > 1 { proofs[0].1.clone() } else { Table::new() };
    defaults.retain(|key, value| proofs.iter().all(|(_, table)| table.get(key) == Some(value)));
    let mut text = "# Written by `tenure import cbmc`.\nschema = 1\n".to_owned();
    if !defaults.is_empty() {
        text += &format!("\n[defaults]\n{}", render_keys(&defaults));
    }
    for (name, table) in &mut proofs {
        table.retain(|key, _| !defaults.contains_key(key));
        let name = Value::from(name.as_str());
        text += &format!("\n[[proof]]\nname = {name}\n{}", render_keys(table));
    }
    text
}

fn render_keys(table: &Table) -> String {
    let lines = table.iter().map(|(key, value)| match (format!("{key} = {value}\n"), value) {
        (line, Value::Array(items)) if line.len() > LINE_WIDTH => {
            let items: String = items.iter().map(|item| format!("  {item},\n")).collect();
            format!("{key} = [\n{items}]\n")
        }
        (line, _) => line,
    });
    lines.collect()
}
