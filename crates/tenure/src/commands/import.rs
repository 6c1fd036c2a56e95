//! `tenure import`

use std::path::PathBuf;

use anyhow::Result;

use crate::exit::Exit;
use crate::{import, terminal};

#[derive(clap::Subcommand)]
pub(crate) enum Args {
    /// Print a tenure.toml for a folder of CBMC starter-kit proofs
    ///
    /// GNU make evaluates each proof's Makefile, which runs its $(shell ...) commands.
    Cbmc {
        /// The folder of the proofs, or one that contains it
        #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
        folder: PathBuf,
        /// Write paths relative to the folder that will hold tenure.toml [default: absolute paths]
        #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
        relative_to: Option<PathBuf>,
    },
}

pub(crate) fn run(Args::Cbmc { folder, relative_to }: Args) -> Result<Exit> {
    let imported = import::cbmc(&folder, relative_to.as_deref())?;
    imported.warnings.iter().for_each(|warning| terminal::warning(warning));
    terminal::print(&imported.manifest)?;
    Ok(if imported.is_complete { Exit::Success } else { Exit::BadInput })
}
