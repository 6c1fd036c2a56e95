//! C sources, through clang.

use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tenure_compile::{COptions, Clang, Compiled};
use tenure_engine::Check;
use tenure_import::CompileCommands;

use super::Kind;
use crate::files;
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::DataModel;

/// The C and LLVM files of a proof, and how each one is compiled.
pub(crate) struct Sources {
    pub(crate) files: Vec<SourceFile>,
    shared: COptions,
    database: Option<CompileCommands>,
}

pub(crate) struct SourceFile {
    pub(crate) path: PathBuf,
    pub(crate) kind: Kind,
    pub(crate) is_stub: bool,
}

impl Sources {
    pub(crate) fn of(proof: &Proof, session: &Session) -> Result<Self> {
        let database = proof.compile_commands.as_deref().map(read_database).transpose()?;
        let paths = match &database {
            Some(database) if proof.sources.is_empty() => database.c_sources(),
            _ => proof.sources.clone(),
        };
        ensure!(!paths.is_empty(), "the compilation database lists no C source");
        let stubs = proof.stubs.iter().map(|path| (path.clone(), true));
        let mut files = Vec::new();
        for (path, is_stub) in paths.into_iter().map(|path| (path, false)).chain(stubs) {
            let kind = Kind::of(&path)?;
            ensure!(
                matches!(kind, Kind::C | Kind::Llvm),
                "{} is neither C nor LLVM IR",
                path.display()
            );
            files.push(SourceFile { path, kind, is_stub });
        }
        Ok(Self { files, shared: shared_options(proof, session), database })
    }

    pub(super) fn are_all_unknown_to_the_build(&self) -> bool {
        let knows_none = |database: &CompileCommands| {
            self.files.iter().all(|file| database.find(&file.path).is_none())
        };
        self.database.as_ref().is_some_and(knows_none)
    }

    /// A source that the build knows is compiled in the build's folder, with its flags before ours.
    pub(crate) fn compilation(&self, path: &Path) -> Result<(PathBuf, COptions)> {
        let mut options = self.shared.clone();
        let Some(command) = self.database.as_ref().and_then(|database| database.find(path)) else {
            return Ok((path.to_owned(), options));
        };
        for folder in &mut options.include_dirs {
            *folder = path::absolute(&folder)?;
        }
        let defines = options.defines.drain(..).map(|define| format!("-D{define}"));
        options.args.splice(0..0, command.flags.iter().cloned().chain(defines));
        options.directory = Some(command.directory.clone());
        Ok((path::absolute(path)?, options))
    }

    /// One result for each C file, in order.
    pub(super) fn compile(&self, session: &Session) -> Result<Vec<Compiled>> {
        let in_c = self.files.iter().filter(|file| file.kind == Kind::C);
        let jobs = in_c.map(|file| self.compilation(&file.path)).collect::<Result<Vec<_>>>()?;
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        let jobs: Vec<_> = jobs.iter().map(|(path, options)| (path.as_path(), options)).collect();
        Ok(Clang::find()?.compile_all(&jobs, &session.limits())?)
    }
}

fn read_database(path: &Path) -> Result<CompileCommands> {
    let path = if path.is_dir() { &path.join("compile_commands.json") } else { path };
    CompileCommands::parse(&files::read_text(path)?, &path::absolute(path)?.with_file_name(""))
        .with_context(|| format!("{} is no compilation database", path.display()))
}

fn shared_options(proof: &Proof, session: &Session) -> COptions {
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
