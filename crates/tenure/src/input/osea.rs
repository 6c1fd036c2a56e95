//! Reads the text form of OSEA-IR.

use anyhow::{Result, anyhow, ensure};
use tenure_ir::Module;

use super::{Code, Program, Scope};
use crate::files;
use crate::proof::Proof;
use crate::session::{Phase, Session};

pub(super) fn load(proof: &Proof, scope: Scope, session: &Session) -> Result<Program> {
    session.enter(Phase::Translate);
    let path = proof.sources[0].display().to_string();
    let text = files::read_text(&proof.sources[0])?;
    let mut module = Module::parse_file(&path, &text).map_err(|error| anyhow!("{path}:{error}"))?;
    if let Some(name) = &proof.entry {
        module.entry = module.function_named(name);
    }
    let has_entry = module.entry.is_some_and(|entry| !module.functions[entry].is_declaration());
    ensure!(
        has_entry || scope == Scope::Library,
        "{path} does not define the entry point `{}`",
        proof.entry_name()
    );
    Ok(Program { code: Code::Ir(module), assumptions: Vec::new(), warnings: Vec::new() })
}
