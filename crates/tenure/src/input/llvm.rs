//! Links C sources, LLVM modules and the C library models into one program.

use anyhow::{Result, bail};

use super::{Program, Scope};
use crate::proof::Proof;
use crate::session::Session;

pub(super) fn load(_proof: &Proof, _scope: Scope, _session: &Session) -> Result<Program> {
    bail!("this build cannot read LLVM IR")
}
