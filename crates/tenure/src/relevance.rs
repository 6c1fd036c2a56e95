//! Says which options do nothing for a program or a command, so that none is ignored in silence.
//!
//! One that asks for another program than the one that would be verified is an error. The others
//! get a warning, since the defaults of a project are shared by proofs of every kind.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use tenure_engine::{Check, Checks};

use crate::files;
use crate::input::Kind;
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::{DataModel, EngineName, Integers, MemoryModel, Ownership};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Verify,
    Run,
    Infer,
    EmitIr,
    EmitSmt,
    EmitChc,
}

/// An option, and whether it has another value than its default.
type Given = (&'static str, bool);

pub(crate) fn check(proof: &Proof, usage: Usage, session: &Session) -> Result<()> {
    let kind = Kind::of_proof(proof)?;
    refuse(proof, kind)?;
    let idle = |options: &[Given], subject: &str| {
        for (option, _) in options.iter().filter(|(_, is_given)| *is_given) {
            session.warn(format!("`{option}` has no effect on {subject}"));
        }
    };
    idle(&idle_for_input(proof, kind), kind.description());
    match usage {
        Usage::Verify if kind == Kind::Unint => idle(&bounded(proof), kind.description()),
        Usage::Verify if proof.is_for_horn_alone() => idle(&bounded(proof), "Horn clauses"),
        _ => idle(&idle_for_usage(proof, usage), "this command"),
    }
    if usage == Usage::Verify && kind == Kind::Rust && proof.entry.is_none() && shows_mark(proof) {
        session
            .warn("`main` is verified, since no marked proof was compiled: is one behind a `cfg`?");
    }
    if usage != Usage::Infer {
        if let Some(formula) = proof.property.as_ref().and_then(|property| property.unsupported()) {
            bail!("the property {formula} is not supported");
        }
        blind_spot(proof, kind).into_iter().for_each(|text| session.warn(text));
    }
    Ok(())
}

/// What the checks that are on seem to cover, and do not.
fn blind_spot(proof: &Proof, kind: Kind) -> Option<&'static str> {
    let is_on = |check| proof.checks.contains(check);
    let is_llvm = |path: &PathBuf| Kind::of(path).is_ok_and(|kind| kind == Kind::Llvm);
    if proof.checks == Checks::NONE {
        Some("every check is off, so nothing can fail")
    } else if kind.is_rust() && !is_on(Check::Panic) {
        Some("`panic` is off, and in Rust that covers assertions, overflow and indexing")
    } else if is_on(Check::UnsignedOverflow) && proof.sources.iter().any(is_llvm) {
        Some("`unsigned-overflow` sees nothing in LLVM IR, whose integers have no sign")
    } else {
        None
    }
}

fn shows_mark(proof: &Proof) -> bool {
    let is_mark = |line: &str| line.trim_start().starts_with("#[") && line.contains("proof");
    files::read_text(&proof.sources[0]).is_ok_and(|text| text.lines().any(is_mark))
}

fn refuse(proof: &Proof, kind: Kind) -> Result<()> {
    let subject = kind.description();
    ensure!(
        kind.is_rust() || proof.integers == Integers::Machine,
        "`--integers unbounded` is for safe Rust only"
    );
    ensure!(
        !kind.is_rust() || proof.data_model == DataModel::Lp64,
        "`--data-model ilp32` is for C: Rust is verified for the 64-bit host"
    );
    ensure!(
        !kind.is_rust() || proof.stubs.is_empty(),
        "`--stubs` is for C: in Rust, write the stub beside the proof and pass `--replace OLD=NEW`"
    );
    let is_read_as_written = matches!(kind, Kind::Osea | Kind::Unint);
    for (option, is_given) in [
        ("--stubs", !proof.stubs.is_empty()),
        ("--replace", !proof.replace.is_empty()),
        ("--remove-bodies", !proof.remove_bodies.is_empty()),
        ("--havoc", !proof.havoc.is_empty()),
        ("--entry", kind == Kind::Unint && proof.entry_name() != "main"),
    ] {
        ensure!(!(is_read_as_written && is_given), "`{option}` does not apply to {subject}");
    }
    Ok(())
}

fn idle_for_input(proof: &Proof, kind: Kind) -> [Given; 6] {
    let has_c = kind == Kind::C;
    [
        ("-I", !proof.include.is_empty() && !has_c),
        ("--compile-commands", proof.compile_commands.is_some() && !has_c),
        ("-D", !proof.define.is_empty() && !has_c && !kind.is_rust()),
        ("-- ARGS", !proof.flags.is_empty() && !has_c && !kind.is_rust()),
        ("--data-model", proof.data_model != DataModel::Lp64 && kind == Kind::Unint),
        ("--max-allocation", proof.max_allocation.is_some() && kind == Kind::Unint),
    ]
}

fn idle_for_usage(proof: &Proof, usage: Usage) -> Vec<Given> {
    let engine = |used| ("--engine", ![used, EngineName::Auto].contains(&proof.engine));
    let integers = ("--integers", proof.integers != Integers::Machine);
    let usual = proof.property.as_ref().map_or(Checks::default(), |property| property.checks());
    let checks = [
        ("--property", proof.property.is_some()),
        ("--check", proof.checks.iter().any(|check| !usual.contains(check))),
        ("--no-check", usual.iter().any(|check| !proof.checks.contains(check))),
        ("--malloc-never-fails", proof.malloc_never_fails && proof.property.is_none()),
        ("--max-allocation", proof.max_allocation.is_some()),
    ];
    let bounded = &bounded(proof)[..];
    match usage {
        Usage::Verify => Vec::new(),
        Usage::EmitSmt => {
            vec![engine(EngineName::Bmc), integers, ("--solver", proof.solver.is_some())]
        }
        Usage::EmitChc => [bounded, &[engine(EngineName::Horn)]].concat(),
        Usage::Run | Usage::EmitIr => [bounded, &[engine(EngineName::Auto), integers]].concat(),
        Usage::Infer => [bounded, &[engine(EngineName::Auto), integers], &checks].concat(),
    }
}

/// The options of the bounded engine.
fn bounded(proof: &Proof) -> [Given; 6] {
    [
        ("--unwind", proof.unwind.is_some()),
        ("--loops", !proof.loops.is_empty()),
        ("--memory-model", proof.memory_model != MemoryModel::default()),
        ("--without", !proof.without.is_empty()),
        ("--ownership", proof.ownership != Ownership::default()),
        ("--solver", proof.solver.is_some()),
    ]
}
