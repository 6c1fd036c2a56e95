//! `tenure infer`

use anyhow::Result;
use serde_json::{Value, json};
use tenure_ir::Place;
use tenure_rustic::{Counts, Item, Options, Report, Why};

use crate::exit::Exit;
use crate::input::{self, Scope};
use crate::proof::Proof;
use crate::session::Session;
use crate::settings::Settings;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Args {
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
    let session = Session::new(proof.timeout, None);
    let program = input::load(&proof, Scope::Library, &session)?;
    for warning in &program.warnings {
        terminal::warning(&warning.message);
    }
    let mut module = program.module()?.clone();
    let entry = args.settings.entry.as_deref();
    let defined = module.function_named(entry.unwrap_or("main"));
    module.entry = defined.filter(|&id| !module.functions[id].is_declaration());
    if let (Some(name), None) = (entry, module.entry) {
        anyhow::bail!("the entry point `{name}` is not defined");
    }
    let mut options = Options::trusting();
    options.deadline = session.budget.deadline();
    let report = match tenure_rustic::infer(&module, &options) {
        Ok(typing) => typing.report(),
        Err(error) => {
            terminal::error(&error.to_string());
            return Ok(Exit::Unknown);
        }
    };
    terminal::print(&match args.format {
        Format::Text => tenure_report::printable_lines(&report.to_string()).to_string(),
        Format::Json => format!("{:#}\n", to_json(&report)),
    })?;
    Ok(Exit::Success)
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
        "thesis_dereferences": counts(report.thesis_dereferences), "frees": counts(report.frees),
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
