//! Uninterpreted programs.

use anyhow::{Result, anyhow};

use super::{Code, Program};
use crate::files;
use crate::proof::Proof;

pub(super) fn load(proof: &Proof) -> Result<Program> {
    let path = &proof.sources[0];
    let file = path.display().to_string();
    let program = tenure_stream::Program::parse(&file, &files::read_text(path)?);
    let code = Code::Unint(program.map_err(|error| anyhow!("{file}:{error}"))?);
    Ok(Program { code, assumptions: Vec::new(), warnings: Vec::new() })
}
