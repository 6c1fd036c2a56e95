//! Uninterpreted programs.

use anyhow::{Result, anyhow};
use tenure_stream::Program;

use crate::files;
use crate::proof::Proof;
use crate::session::{Phase, Session};

pub(super) fn load(proof: &Proof, session: &Session) -> Result<Program> {
    session.enter(Phase::Translate);
    let path = &proof.sources[0];
    let file = path.display().to_string();
    Program::parse(&file, &files::read_text(path)?).map_err(|error| anyhow!("{file}:{error}"))
}
