//! `tenure simplify`

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use tenure_rewrite::Terms;
use tenure_rewrite::smtlib::Script;

use crate::exit::Exit;
use crate::settings::Technique;
use crate::{engines, escape, files, terminal};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An SMT-LIB script, or `-` for standard input
    file: PathBuf,
    /// Switch a technique off, to measure it; repeatable
    #[arg(long, value_name = "TECHNIQUE")]
    without: Vec<Technique>,
    /// Say on standard error how often each rule fired
    #[arg(long)]
    stats: bool,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let (name, text) = match args.file.to_str() {
        Some("-") => ("standard input".to_owned(), files::read_standard_input()?),
        _ => (args.file.display().to_string(), files::read_text(&args.file)?),
    };
    let mut terms = Terms::with_options(engines::bmc::rewriting(&args.without));
    let script = Script::parse(&mut terms, &text).map_err(|error| anyhow!("{name}: {error}"))?;
    let printed = script.print(&mut terms).with_context(|| format!("cannot print {name}"))?;
    terminal::print(&escape::in_script(&printed))?;
    if args.stats {
        for (rule, count) in terms.rule_counts().filter(|&(_, count)| count > 0) {
            terminal::log(&format!("{count:>10} {rule}"));
        }
    }
    Ok(Exit::Success)
}
