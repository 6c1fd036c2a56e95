//! `tenure infer`

use anyhow::Result;
use serde_json::{Value, json};
use tenure_ir::Place;
use tenure_rustic::{Counts, Item, Options, Report, Why};

use super::single;
use crate::escape;
use crate::exit::Exit;
use crate::input::{self, Scope};
use crate::proof::Proof;
use crate::relevance::Usage;
use crate::session::{Phase, Session};
use crate::settings::Settings;
use crate::supervise::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// How the typing is printed
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    format: Format,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let proof = Proof::from_layers([&args.settings])?;
    single::run(&proof, proof.job(), Usage::Infer, |session| {
        let report = infer(&proof, args.settings.entry.as_deref(), session)?;
        let text = match args.format {
            Format::Text => tenure_report::printable_lines(&report.to_string()),
            Format::Json => escape::in_strings(&format!("{:#}\n", to_json(&report))),
        };
        Ok((text, Exit::Success))
    })
}

fn infer(proof: &Proof, entry: Option<&str>, session: &Session) -> Result<Report> {
    let mut module = input::load(proof, Scope::Library, session)?.module()?.clone();
    module.entry = match entry {
        Some(name) => Some(input::entry_point(&module, name)?),
        None => input::entry_point(&module, "main").ok(),
    };
    session.enter(Phase::Infer);
    let mut options = Options::trusting();
    options.deadline = session.budget.deadline();
    match tenure_rustic::infer(&module, &options) {
        Ok(typing) => Ok(typing.report()),
        Err(error) if session.budget.is_spent() => Err(error.into()),
        Err(error) => Err(Failure::Crash(error.to_string()).into()),
    }
}

fn to_json(report: &Report) -> Value {
    let structs = report.items.iter().filter_map(|item| {
        let Item::Record { name, fields } = item else { return None };
        let fields = fields.iter().map(|(name, ty)| json!({"name": name, "type": ty}));
        Some(json!({"name": name, "fields": Value::from_iter(fields)}))
    });
    let globals = report.items.iter().filter_map(|item| {
        let Item::Global { name, ty } = item else { return None };
        Some(json!({"name": name, "type": ty}))
    });
    let functions =
        report.functions.iter().map(|f| json!({"name": f.name, "variants": f.variants}));
    let pointers = report.pointers.iter().map(|pointer| {
        json!({"name": pointer.name, "kind": pointer.why.kind.name(), "cause": cause(&pointer.why)})
    });
    let checks = report.operations.iter().filter_map(|operation| {
        let why = operation.check.as_ref()?;
        let mut check = place(&operation.place);
        check["operation"] = operation.action.name().into();
        check["kind"] = why.kind.name().into();
        check["cause"] = cause(why);
        Some(check)
    });
    json!({
        "schema": 1,
        "dereferences": counts(report.dereferences),
        "thesis_dereferences": counts(report.thesis_dereferences),
        "frees": counts(report.frees),
        "structs": Value::from_iter(structs),
        "globals": Value::from_iter(globals),
        "functions": Value::from_iter(functions),
        "pointers": Value::from_iter(pointers),
        "checks": Value::from_iter(checks),
        "assumptions": report.assumptions,
    })
}

fn counts(counts: Counts) -> Value {
    json!({
        "total": counts.total(),
        "static": counts.statically_safe,
        "shared": counts.shared,
        "unsafe": counts.unsafe_,
    })
}

fn place(place: &Place) -> Value {
    json!({"file": place.file, "line": place.line, "column": place.column, "function": place.function})
}

fn cause(why: &Why) -> Value {
    let mut cause = why.place.as_ref().map_or_else(|| json!({}), place);
    cause["reason"] = why.reason.to_string().into();
    cause
}
