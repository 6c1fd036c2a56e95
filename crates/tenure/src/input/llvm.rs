//! Links C sources, LLVM modules and the C library models into one program.

use std::path::Path;

use anyhow::Result;
use tenure_compile::DataModel;
use tenure_ir::Module;
use tenure_llvm::{Error, Input, Options, Origin, Translation};

use super::c::{SourceFile, Sources};
use super::{Kind, Scope, defined_names, exemptions, folded, missing_entry};
use crate::files;
use crate::proof::Proof;
use crate::session::{Phase, Session};

/// Without it, clang drops a static function that nothing calls.
const KEEP_UNUSED: &str = "-femit-all-decls";

pub(super) fn load(proof: &Proof, scope: Scope, session: &Session) -> Result<Module> {
    let sources = Sources::of(proof, session)?;
    let compiled = sources.compile(session)?;
    let data_model = compiled.first().map(|c| c.data_model);
    let mut warnings: Vec<_> = compiled.iter().flat_map(|c| c.warnings.clone()).collect();
    if sources.are_all_unknown_to_the_build() {
        warnings.push(
            "the compilation database lists none of the sources, so it gives no flags".into(),
        );
    }
    let exempt: Vec<_> = compiled.iter().flat_map(|c| c.exemptions.clone()).collect();
    let faults: Vec<_> = compiled.iter().flat_map(|c| c.folded_faults.clone()).collect();

    session.enter(Phase::Translate);
    let mut compiled = compiled.into_iter();
    let mut inputs = Vec::new();
    for SourceFile { path, kind, is_stub } in &sources.files {
        let name = path.display().to_string();
        let input = match kind {
            Kind::C => {
                let source = compiled.next().expect("each C source was compiled");
                Input::new(name, source.bitcode, Origin::Clang)
            }
            _ => Input::new(name, read_module(path)?, Origin::Foreign),
        };
        inputs.push(if *is_stub { input.into_stub() } else { input });
    }
    let data_model = match data_model {
        Some(known) => known,
        None if tenure_llvm::pointer_width(&inputs[0])? == 32 => DataModel::Ilp32,
        None => DataModel::Lp64,
    };
    inputs.push(Input::new("the C library", tenure_compile::models(data_model), Origin::Models));

    let mut translation = match tenure_llvm::translate(&inputs, &options(proof, scope)) {
        Err(Error::MissingEntry(_)) if !proof.flags.iter().any(|flag| flag == KEEP_UNUSED) => {
            let mut proof = proof.clone();
            proof.flags.push(KEEP_UNUSED.to_owned());
            return load(&proof, scope, session);
        }
        outcome => outcome.map_err(|error| with_suggestion(error, &inputs))?,
    };
    folded::apply(&mut translation.module, &faults);
    exemptions::apply(&mut translation.module, &exempt);
    warnings.into_iter().for_each(|text| session.warn(text));
    Ok(take_module(translation, session))
}

pub(super) fn take_module(translation: Translation, session: &Session) -> Module {
    translation.assumptions.into_iter().for_each(|text| session.assume(text));
    translation.warnings.into_iter().for_each(|text| session.warn(text));
    translation.module
}

fn with_suggestion(error: Error, inputs: &[Input<'_>]) -> anyhow::Error {
    if let Error::MissingEntry(typed) = &error
        && let Ok(library) = tenure_llvm::translate(inputs, &Options::default())
    {
        return missing_entry(typed, defined_names(&library.module));
    }
    error.into()
}

pub(super) fn options(proof: &Proof, scope: Scope) -> Options {
    let mut options = match scope {
        Scope::FromEntry => Options::with_entry(proof.entry_name()),
        Scope::Library => Options::default(),
    };
    options.havoc = proof.havoc.clone();
    options.stubs = proof.replace.clone().into_iter().collect();
    options.remove_bodies = proof.remove_bodies.clone();
    options
}

fn read_module(path: &Path) -> Result<Vec<u8>> {
    let bytes = files::read_bytes(path)?;
    let is_bitcode = files::extension(path) == "bc" || bytes.starts_with(b"BC\xc0\xde");
    if is_bitcode { Ok(bytes) } else { Ok(files::read_text(path)?.into_bytes()) }
}
