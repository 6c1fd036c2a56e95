//! `tenure run`

use std::io::stdout;
use std::num::NonZeroU32;

use anyhow::Result;
use tenure_borrow::{Bits, Inputs, Limit, Machine, Outcome, Purpose, Request, Variant};
use tenure_ir::{Source, ValueFormat};
use tenure_report::{Report, TextOptions, printable_lines};

use super::single;
use crate::exit::Exit;
use crate::files::source_text;
use crate::input::{self, Scope};
use crate::proof::Proof;
use crate::relevance::Usage;
use crate::session::{Phase, Session};
use crate::settings::Settings;
use crate::supervise::{Failure, Job};
use crate::terminal;

const EXECUTION: &str = "Execution";

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: Settings,
    /// Values for the entry point's parameters and then the input functions; the rest are zero
    #[arg(long, value_name = "VALUE,...", value_delimiter = ',', allow_hyphen_values = true,
          value_parser = number, help_heading = EXECUTION)]
    input: Vec<Number>,
    /// Make the N-th allocation fail, counted from 1
    #[arg(long, value_name = "N", help_heading = EXECUTION)]
    fail_allocation: Vec<NonZeroU32>,
    /// Show the registers, memory and borrow stacks that each step changes
    #[arg(long, help_heading = EXECUTION)]
    steps: bool,
    /// What pointers cache
    #[arg(long, default_value = "m0", help_heading = EXECUTION)]
    machine: MachineName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MachineName {
    /// Nothing
    M0,
    /// The last integer that they loaded or stored
    M1,
    /// Also the summary that set_cache sets
    M2,
    /// Also pointers
    M3,
}

#[derive(Clone, Copy)]
enum Number {
    Integer(i128),
    Float(f64),
}

fn number(text: &str) -> Result<Number, &'static str> {
    let integer = match (text, text.strip_prefix("0x")) {
        ("true" | "false", _) => Some((text == "true").into()),
        (_, Some(digits)) => u128::from_str_radix(digits, 16).ok().map(u128::cast_signed),
        _ => text.parse().ok(),
    };
    let float = || text.parse().ok().map(Number::Float);
    integer.map(Number::Integer).or_else(float).ok_or("expected a number, `true` or `false`")
}

/// The choices that the command line makes.
struct Given<'a> {
    values: std::slice::Iter<'a, Number>,
    failing: &'a [NonZeroU32],
    allocations: u32,
    /// The first value that did not suit its input.
    misfit: Option<String>,
}

impl Given<'_> {
    fn next(&mut self, width: u32, is_float: bool) -> u128 {
        let fits =
            |value: i128| value.checked_shr(width - 1).is_none_or(|rest| matches!(rest, -1..=1));
        let float = match self.values.next().copied() {
            None => return 0,
            Some(Number::Integer(value)) if is_float => value as f64,
            Some(Number::Integer(value)) if fits(value) => return value.cast_unsigned(),
            Some(Number::Integer(value)) => return self.reject(value, width),
            Some(Number::Float(value)) => value,
        };
        match width {
            32 => (float as f32).to_bits().into(),
            64 => float.to_bits().into(),
            _ => self.reject(float, width),
        }
    }

    fn reject(&mut self, value: impl std::fmt::Display, width: u32) -> u128 {
        self.misfit
            .get_or_insert(format!("{value} does not fit its input, which has {width} bits"));
        0
    }
}

impl Inputs for Given<'_> {
    fn value(&mut self, request: &Request<'_>) -> Bits {
        let bits = match request.purpose {
            Purpose::Parameter(_) => self.next(request.width, false),
            Purpose::Nondet { source: Source::Input(format), .. } => {
                self.next(request.width, format == ValueFormat::Float)
            }
            Purpose::Nondet { source: Source::AllocationFailure, .. } => {
                self.allocations += 1;
                self.failing.iter().any(|number| number.get() == self.allocations).into()
            }
            _ => 0,
        };
        bits.into()
    }
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let proof = Proof::from_layers([&args.settings])?;
    let job = Job { prints: args.steps, ..proof.job() };
    single::run(&proof, job, Usage::Run, |session| execute(&args, &proof, session))
}

fn execute(args: &Args, proof: &Proof, session: &Session) -> Result<(String, Exit)> {
    let program = input::load(proof, Scope::FromEntry, session)?;
    session.enter(Phase::Run);
    let variant = match args.machine {
        MachineName::M0 => Variant::M0,
        MachineName::M1 => Variant::M1,
        MachineName::M2 => Variant::M2,
        MachineName::M3 => Variant::M3,
    };
    let (values, failing) = (args.input.iter(), &args.fail_allocation);
    let mut given = Given { values, failing, allocations: 0, misfit: None };
    let is_late = || session.budget.is_spent();
    let mut machine = Machine::new(program.module()?, &mut given)
        .checks(proof.checks)
        .variant(variant)
        .stop_when(&is_late);
    // Once nobody reads the steps, there is no reason to go on.
    let show = |lines: &str| {
        if terminal::write(&printable_lines(lines)).is_err() {
            session.budget.cancel();
        }
    };
    let outcome = if args.steps { machine.run_showing(show) } else { machine.run() };
    let ending = describe(outcome, &machine, session);
    drop(machine);
    if let Some(misfit) = given.misfit {
        return Err(Failure::BadInput(misfit).into());
    }
    if given.values.len() > 0 {
        session.warn(format!("{} of the input values were not used", given.values.len()));
    }
    for number in failing.iter().filter(|number| number.get() > given.allocations) {
        session.warn(format!("the run has no allocation {number} that can fail"));
    }
    Ok(ending)
}

fn describe(outcome: Outcome, machine: &Machine, session: &Session) -> (String, Exit) {
    let (ending, exit) = match outcome {
        Outcome::Violation { violation, .. } => {
            let outcome = tenure_engine::Outcome::violated("machine", vec![*violation]);
            let mut options = TextOptions::default();
            options.colour = terminal::has_colour(&stdout());
            let report = Report::new(&outcome, session.elapsed());
            return (report.to_text(&source_text, &options), Exit::Violated);
        }
        Outcome::Finished { results } if results.is_empty() => ("finished".into(), Exit::Success),
        Outcome::Finished { results } => {
            let shown = results.iter().map(|result| machine.display(result, ValueFormat::Signed));
            (format!("finished: returned {}", shown.collect::<Vec<_>>().join(", ")), Exit::Success)
        }
        Outcome::AssumptionFailed { place, .. } => {
            (format!("stopped: an assumption at {place} rules out these inputs"), Exit::Unknown)
        }
        Outcome::Unsupported { place, what, .. } => {
            (format!("stopped: {what} at {place} is not supported"), Exit::Unknown)
        }
        Outcome::LimitReached(Limit::CallDepth) => {
            ("stopped: calls nest too deep".into(), Exit::Unknown)
        }
        _ => ("stopped: the time is up".into(), Exit::Unknown),
    };
    (printable_lines(&format!("{ending} ({} steps)\n", machine.steps())).to_string(), exit)
}
