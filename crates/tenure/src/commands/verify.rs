//! `tenure verify`

use std::io::stdout;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use tenure_report::{Summary, TextOptions};

use crate::exit::Exit;
use crate::files::source_text;
use crate::project::{self, Plan, Selection};
use crate::proof::Proof;
use crate::reproduce::Destination;
use crate::session::Session;
use crate::settings::Settings;
use crate::{prove, supervise, terminal};

const OUTPUT: &str = "Output";

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    selection: Selection,
    /// How many proofs run at once [default: the number of cores]
    #[arg(short, long, value_name = "N", help_heading = project::HEADING)]
    jobs: Option<NonZeroUsize>,

    /// How results are printed
    #[arg(long, default_value = "text", help_heading = OUTPUT)]
    format: Format,
    /// Show every input and step of a counterexample
    #[arg(long, help_heading = OUTPUT)]
    trace: bool,
    /// Show the time in each phase, the formula's size and the code that costs most
    #[arg(long, help_heading = OUTPUT)]
    stats: bool,
    /// Write a C file or Rust test that runs the counterexample natively
    #[arg(long, value_name = "PATH", help_heading = OUTPUT)]
    reproduce: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let started_in = std::env::current_dir().unwrap_or_default();
    let plan = project::plan(args.settings.clone(), &args.selection)?;
    let mut options = TextOptions::default();
    options.colour = terminal::has_colour(&stdout());
    options.full_trace = args.trace;
    options.stats = args.stats;

    let destination = |path: &PathBuf| match &plan {
        Plan::One(_) => Destination::new(path.clone(), 1),
        Plan::Many { proofs, has_moved: false } => Destination::new(path.clone(), proofs.len()),
        Plan::Many { proofs, .. } => Destination::new(started_in.join(path), proofs.len()),
    };
    let reproducer = args.reproduce.as_ref().map(destination).transpose()?;
    match plan {
        Plan::One(proof) => verify_one(&proof, reproducer.as_ref(), &args, &options),
        Plan::Many { proofs, .. } => verify_many(&proofs, reproducer.as_ref(), &args, &options),
    }
}

fn verify_one(
    proof: &Proof,
    reproducer: Option<&Destination>,
    args: &Args,
    options: &TextOptions,
) -> Result<Exit> {
    let work = |_, session: &Session| prove::run(proof, reproducer, session);
    let conclude = |_, ending| prove::conclude(proof, ending).map_err(|message| anyhow!(message));
    let report = supervise::each(&[proof.job()], 1, work, conclude)?.remove(0);
    terminal::print(&match args.format {
        Format::Text => report.to_text(&source_text, options),
        Format::Json => report.to_json(),
        Format::Sarif => report.to_sarif(&source_text),
    })?;
    Ok(report.verdict().into())
}

fn verify_many(
    proofs: &[Proof],
    reproducer: Option<&Destination>,
    args: &Args,
    options: &TextOptions,
) -> Result<Exit> {
    let at_once = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let jobs: Vec<_> = proofs.iter().map(Proof::job).collect();
    let work = |index: usize, session: &Session| prove::run(&proofs[index], reproducer, session);
    let results = supervise::each(&jobs, at_once, work, |index, ending| {
        let (name, result) = (&proofs[index].name, prove::conclude(&proofs[index], ending));
        match (args.format, &result) {
            (Format::Text, _) => terminal::print(&Summary::line(name, &result, options))?,
            (_, Err(message)) => terminal::error(&format!("{name}: {message}")),
            (_, Ok(_)) => {}
        }
        Ok(result)
    })?;
    let mut summary = Summary::default();
    for (proof, result) in proofs.iter().zip(results) {
        summary.push(&proof.name, result);
    }
    terminal::print(&match args.format {
        Format::Text => format!("\n{}", summary.to_text(&source_text, options)),
        Format::Json => summary.to_json(),
        Format::Sarif => summary.to_sarif(&source_text),
    })?;
    Ok(if summary.has_errors() { Exit::BadInput } else { summary.verdict().into() })
}
