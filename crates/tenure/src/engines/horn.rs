//! Horn clauses: for OSEA-IR, and for safe Rust by way of its MIR.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use tenure_compile::Limits;
use tenure_engine::{Budget, Engine, Outcome, Reason, Unknown};
use tenure_horn::{Horn, cor};
use tenure_ir::Module;

use super::bmc;
use crate::files;
use crate::input::{self, Kind, Scope, rust};
use crate::proof::Proof;
use crate::session::{Phase, Session};
use crate::settings::{EngineName, Integers};

const NAME: &str = "horn";

/// The engine for a race. It reads safe Rust from its MIR, and anything else from `module`.
pub(super) struct Racer {
    pub(super) module: &'static Module,
    pub(super) proof: Proof,
}

impl Engine for Racer {
    fn name(&self) -> &str {
        NAME
    }

    fn verify(&self, budget: &Budget) -> Outcome {
        let limits = Limits::new(budget.deadline(), Some(budget.cancellation()));
        match translate(&self.proof, &limits) {
            Ok(Ok(program)) => program.verify(budget),
            _ => Horn::new(self.module, self.proof.checks).verify(budget),
        }
    }
}

/// The outer error is the compiler's, and the inner one is something that has no translation.
fn translate(proof: &Proof, limits: &Limits) -> Result<Result<cor::Proof, Unknown>> {
    let replaces =
        !(proof.havoc.is_empty() && proof.replace.is_empty() && proof.remove_bodies.is_empty());
    let changes_meaning = proof.flags.iter().any(|flag| {
        flag.contains("overflow-checks")
            || ["--target", "--extern", "-Z", "@"].iter().any(|start| flag.starts_with(start))
    });
    if Kind::of_proof(proof)? != Kind::Rust || replaces || changes_meaning {
        return Ok(Err(Unknown::new(
            Reason::Unsupported,
            "Horn clauses take one Rust file, with the usual integers and crates, and no function replaced",
        )));
    }
    let (rustc, path) = (rust::compiler(proof, limits)?, &proof.sources[0]);
    let compile =
        |path: &Path, flags: &[String]| rustc.mir(path, tenure_mir::RUSTC_FLAGS, flags, limits);
    let (mir, text) = (compile(path, &rust::flags(proof))?, files::read_text(path)?);
    let library = || {
        let folder = tempfile::tempdir().ok()?;
        let path = folder.path().join("library.rs");
        std::fs::write(&path, tenure_mir::LIBRARY).ok()?;
        compile(&path, &[]).ok()
    };
    let integers = if proof.integers == Integers::Unbounded {
        cor::Integers::Unbounded
    } else {
        cor::Integers::Machine
    };
    let name = path.to_string_lossy();
    let source = tenure_mir::Source::new(&name, &text, &mir);
    Ok(match tenure_mir::translate(&source, proof.entry_name(), integers, library) {
        Ok(program) => Ok(program.with_checks(proof.checks)),
        Err(error) => {
            let mut obstacle = Unknown::new(Reason::Unsupported, error.to_string());
            if error.construct.starts_with("the MIR") {
                obstacle.message += &format!(" of {}", rustc.version());
            }
            obstacle.place = error.place.map(|place| *place);
            Err(obstacle)
        }
    })
}

/// Decides the Rust programs that are meant for this engine alone, and so need no LLVM IR.
pub(crate) fn decide_rust(proof: &Proof, session: &Session) -> Result<Option<Outcome>> {
    let is_unbounded = proof.integers == Integers::Unbounded;
    if !proof.is_for_horn_alone() || !Kind::of_proof(proof)?.is_rust() {
        return Ok(None);
    }
    ensure!(
        matches!(proof.engine, EngineName::Auto | EngineName::Horn),
        "`--integers unbounded` needs the engine `horn` or `auto`"
    );
    Ok(Some(match translate(proof, &session.limits())? {
        Ok(program) => {
            session.enter(Phase::Verify);
            program.verify(&session.budget)
        }
        Err(obstacle) => {
            // This also reports a missing entry point.
            let program = input::load(proof, Scope::FromEntry, session)?;
            if is_unbounded {
                let help = "leave out `--integers unbounded`, so that the bounded engine can take the program";
                return Ok(Some(Outcome::unknown(NAME, obstacle.with_help(help))));
            }
            session.enter(Phase::Verify);
            let mut outcome = bmc::engine(program.module()?, proof)?.verify(&session.budget);
            outcome.notes.push(format!("the bounded engine took over: {}", describe(&obstacle)));
            outcome
        }
    }))
}

fn describe(obstacle: &Unknown) -> String {
    obstacle
        .place
        .as_ref()
        .map_or(obstacle.message.clone(), |place| format!("{place}: {}", obstacle.message))
}

/// The program's clauses in the format of CHC-COMP.
pub(crate) fn clauses(proof: &Proof, session: &Session) -> Result<String> {
    let clauses = if Kind::of_proof(proof)?.is_rust() {
        translate(proof, &session.limits())?.map(|program| program.clauses())
    } else {
        let program = input::load(proof, Scope::FromEntry, session)?;
        session.enter(Phase::Encode);
        Horn::new(program.module()?, proof.checks).clauses()
    };
    clauses.map(|clauses| clauses.to_string()).map_err(|obstacle| anyhow!(describe(&obstacle)))
}
