//! From files to a program: one module for each kind of input.

pub(crate) mod c;
mod exemptions;
mod folded;
mod llvm;
mod osea;
pub(crate) mod rust;
mod unint;

use std::path::Path;

use anyhow::{Result, bail, ensure};
use tenure_engine::Warning;
use tenure_ir::{Check, Module};

use crate::files;
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::DataModel;

/// A program in the form that engines take.
pub(crate) enum Code {
    Ir(Module),
    Unint(tenure_stream::Program),
}

pub(crate) struct Program {
    pub(crate) code: Code,
    /// What the front end takes for granted. The report lists it.
    pub(crate) assumptions: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
}

/// Whether execution starts somewhere, or the files are a library with every function in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    FromEntry,
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    C,
    Llvm,
    Rust,
    Cargo,
    Osea,
    Unint,
}

impl Kind {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let name = path.display();
        Ok(match files::extension(path).as_str() {
            "c" | "i" => Self::C,
            "ll" | "bc" => Self::Llvm,
            "rs" => Self::Rust,
            "toml" if path.ends_with("Cargo.toml") => Self::Cargo,
            "osea" => Self::Osea,
            "unint" => Self::Unint,
            "h" => bail!("{name} is a header: give the .c file that includes it"),
            "cc" | "cpp" | "cxx" => bail!("{name} is C++, and Tenure verifies C and Rust"),
            "smt2" => bail!("{name} is an SMT-LIB script: `tenure simplify` reads those"),
            _ if path.is_dir() => bail!("{name} is a folder, not a source file"),
            _ if !path.exists() => bail!("cannot read {name}: No such file or directory"),
            _ => bail!("{name} has no known extension: .c, .i, .ll, .bc, .rs, .osea or .unint"),
        })
    }

    /// The kind that decides how a proof's files are loaded.
    pub(crate) fn of_proof(proof: &Proof) -> Result<Self> {
        let mut kind = proof.compile_commands.is_some().then_some(Self::C);
        for path in &proof.sources {
            let found = Self::of(path)?;
            let is_linked = matches!(found, Self::C | Self::Llvm);
            ensure!(
                is_linked || proof.sources.len() == 1,
                "{} cannot be linked with other files: only .c, .i, .ll and .bc can",
                path.display()
            );
            ensure!(
                proof.data_model == DataModel::Lp64 || !matches!(found, Self::Rust | Self::Cargo),
                "`--data-model ilp32` is for C: Rust is verified for the 64-bit host"
            );
            kind = Some(found);
        }
        kind.ok_or_else(|| anyhow::anyhow!("no source file was given"))
    }
}

pub(crate) fn load(proof: &Proof, scope: Scope, session: &Session) -> Result<Program> {
    let mut program = match Kind::of_proof(proof)? {
        Kind::C | Kind::Llvm => llvm::load(proof, scope, session),
        Kind::Rust | Kind::Cargo => rust::load(proof, scope, session),
        Kind::Osea => osea::load(proof, scope, session),
        Kind::Unint => unint::load(proof),
    }?;
    match &mut program.code {
        Code::Ir(module) => prepare(module, proof),
        Code::Unint(_) => {}
    }
    if proof.malloc_never_fails {
        program.assumptions.push("allocation never fails".to_owned());
    }
    if let Some(bytes) = proof.max_allocation {
        program.assumptions.push(format!("no heap block is larger than {bytes} bytes"));
    }
    Ok(program)
}

/// Runs the passes that options ask for, so that every engine and the machine see one program.
fn prepare(module: &mut Module, proof: &Proof) {
    if proof.malloc_never_fails {
        module.never_fail_allocation();
    }
    if let Some(bytes) = proof.max_allocation {
        module.limit_allocation(bytes);
    }
    if proof.checks.contains(Check::UninitializedRead) {
        module.track_definedness(proof.checks);
    }
}

impl Program {
    /// The program as OSEA-IR, for the commands and engines that work on nothing else.
    pub(crate) fn module(&self) -> Result<&Module> {
        match &self.code {
            Code::Ir(module) => Ok(module),
            Code::Unint(_) => bail!(
                "a .unint program has no IR: only `tenure verify` with the stream engine takes it"
            ),
        }
    }
}
