//! Reads the text form of OSEA-IR.

use anyhow::{Context, Result, anyhow};
use tenure_ir::Module;

use super::{Scope, entry_point};
use crate::files;
use crate::proof::Proof;
use crate::session::{Phase, Session};

pub(super) fn load(proof: &Proof, scope: Scope, session: &Session) -> Result<Module> {
    session.enter(Phase::Translate);
    let path = proof.sources[0].display().to_string();
    let text = files::read_text(&proof.sources[0])?;
    let mut module = Module::parse_file(&path, &text).map_err(|error| anyhow!("{path}:{error}"))?;
    let has_entry = module.entry.is_some_and(|entry| !module.functions[entry].is_declaration());
    if proof.entry.is_some() || !has_entry && scope == Scope::FromEntry {
        module.entry = Some(entry_point(&module, proof.entry_name()).context(path)?);
    }
    Ok(module)
}
