//! `tenure emit`

use anyhow::Result;
use tenure_report::printable_lines;

use super::single;
use crate::engines::{horn, smt};
use crate::escape;
use crate::exit::Exit;
use crate::input::{self, Scope};
use crate::proof::Proof;
use crate::relevance::Usage;
use crate::settings::Settings;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// What to print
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
    let usage = match args.form {
        Form::Ir => Usage::EmitIr,
        Form::Smt => Usage::EmitSmt,
        Form::Chc => Usage::EmitChc,
    };
    single::run(&proof, proof.job(), usage, |session| {
        let load = || input::load(&proof, Scope::FromEntry, session);
        let text = match args.form {
            Form::Ir => printable_lines(&load()?.module()?.to_string()),
            Form::Smt => escape::in_script(&smt::script(load()?.module()?, &proof, session)?),
            Form::Chc => escape::in_script(&horn::clauses(&proof, session)?),
        };
        Ok((text, Exit::Success))
    })
}
