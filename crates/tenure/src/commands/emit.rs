//! `tenure emit`

use anyhow::Result;

use crate::exit::Exit;
use crate::input::{self, Scope};
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::Settings;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Args {
    form: Form,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Form {
    /// OSEA-IR as text
    Ir,
    /// The verification condition in SMT-LIB
    Smt,
    /// Horn clauses in the CHC-COMP format
    Chc,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let proof = Proof::from_layers([&args.settings])?;
    let session = Session::new(proof.timeout, None);
    if let Form::Chc = args.form {
        terminal::print(&crate::engines::horn::clauses(&proof, &session)?)?;
        return Ok(Exit::Success);
    }
    let program = input::load(&proof, Scope::FromEntry, &session)?;
    for warning in &program.warnings {
        terminal::warning(&warning.message);
    }
    let text = match args.form {
        Form::Ir => program.module()?.to_string(),
        _ => crate::engines::smt::script(program.module()?, &proof)?,
    };
    terminal::print(&text)?;
    Ok(Exit::Success)
}
