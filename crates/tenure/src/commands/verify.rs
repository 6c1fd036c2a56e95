//! `tenure verify`

use std::io::stdout;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use tenure_report::{Report, Summary, TextOptions};

use crate::exit::Exit;
use crate::project::{self, Plan, Selection};
use crate::reproduce::Destination;
use crate::settings::Settings;
use crate::supervise::{self, Job};
use crate::{files, terminal};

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
    let job = |proof| Job { proof, reproducer: reproducer.clone() };
    let exit = match plan {
        Plan::One(proof) => verify_one(job(*proof), &args, &options),
        Plan::Many { proofs, .. } => {
            verify_many(&Vec::from_iter(proofs.into_iter().map(job)), &args, &options)
        }
    };
    if exit.is_ok() {
        supervise::pass_on_interruption();
    }
    exit
}

fn verify_one(job: Job, args: &Args, options: &TextOptions) -> Result<Exit> {
    let result = supervise::run(&[job], 1, |_, _| Ok(()))?.remove(0);
    let report: Report = result.map_err(|message| anyhow!(message))?;
    terminal::print(&match args.format {
        Format::Text => report.to_text(&source_text, options),
        Format::Json => report.to_json(),
        Format::Sarif => report.to_sarif(),
    })?;
    Ok(report.verdict().into())
}

fn verify_many(jobs: &[Job], args: &Args, options: &TextOptions) -> Result<Exit> {
    let at_once = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let results = supervise::run(jobs, at_once, |job, result| match (args.format, result) {
        (Format::Text, _) => terminal::print(&Summary::line(&job.proof.name, result, options)),
        (_, Err(message)) => {
            terminal::error(&format!("{}: {message}", job.proof.name));
            Ok(())
        }
        (_, Ok(_)) => Ok(()),
    })?;
    let mut summary = Summary::default();
    for (job, result) in jobs.iter().zip(results) {
        summary.push(&job.proof.name, result);
    }
    terminal::print(&match args.format {
        Format::Text => format!("\n{}", summary.to_text(&source_text, options)),
        Format::Json => summary.to_json(),
        Format::Sarif => summary.to_sarif(),
    })?;
    Ok(if summary.has_errors() { Exit::BadInput } else { summary.verdict().into() })
}

pub(super) fn source_text(path: &str) -> Option<String> {
    files::read_text(Path::new(path)).ok()
}
