//! C sources, through clang.

use std::path::{Path, PathBuf};

use anyhow::Result;
use tenure_compile::{COptions, Clang, Compiled};
use tenure_engine::Check;

use crate::project::CompileCommands;
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::DataModel;

/// The options that all of a proof's sources share.
pub(super) fn options(proof: &Proof, session: &Session) -> COptions {
    let mut options = COptions::default();
    options.include_dirs = proof.include.clone();
    options.defines = proof.define.clone();
    options.args = proof.flags.clone();
    options.data_model = match proof.data_model {
        DataModel::Lp64 => tenure_compile::DataModel::Lp64,
        DataModel::Ilp32 => tenure_compile::DataModel::Ilp32,
    };
    options.unsigned_overflow = proof.checks.contains(Check::UnsignedOverflow);
    options.cache = session.cache().map(Path::to_owned);
    options
}

/// One result for each path, in order.
pub(super) fn compile(
    paths: &[&Path],
    shared: &COptions,
    database: Option<&CompileCommands>,
    session: &Session,
) -> Result<Vec<Compiled>> {
    if paths.is_empty() {
        return Ok(Vec::new());
    }
    let jobs = paths.iter().map(|path| job(path, shared, database)).collect::<Result<Vec<_>>>()?;
    let jobs: Vec<_> = jobs.iter().map(|(path, options)| (path.as_path(), options)).collect();
    Ok(Clang::find()?.compile_all(&jobs, &session.limits())?)
}

/// A source that the build knows is compiled in the build's folder, with its flags before ours.
fn job(
    path: &Path,
    shared: &COptions,
    database: Option<&CompileCommands>,
) -> Result<(PathBuf, COptions)> {
    let mut options = shared.clone();
    let Some(command) = database.and_then(|database| database.find(path)) else {
        return Ok((path.to_owned(), options));
    };
    for folder in &mut options.include_dirs {
        *folder = std::path::absolute(&folder)?;
    }
    let defines = options.defines.drain(..).map(|define| format!("-D{define}"));
    options.args =
        command.flags.iter().cloned().chain(defines).chain(shared.args.clone()).collect();
    options.directory = Some(command.directory.clone());
    Ok((std::path::absolute(path)?, options))
}
