//! SV-COMP task definition files. Their expected verdicts are never read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, Yaml, YamlLoader};

use super::Property;
use crate::files;
use crate::proof::Proof;
use crate::settings::{DataModel, Settings};

const MAX_KIB: usize = 64;
const MAX_DEPTH: usize = 16;

/// One proof for each of the task's properties, or for the one that the command line names.
pub(super) fn proofs(path: &Path, command_line: &Settings) -> Result<Vec<Proof>> {
    let task = parse(&files::read_text(path)?, path.parent().unwrap_or(Path::new("")));
    let (settings, mut properties) =
        task.with_context(|| format!("{} is no SV-COMP task for C", path.display()))?;
    if let Some(chosen) = &command_line.property {
        properties = vec![chosen.clone()];
    }
    ensure!(!properties.is_empty(), "{} lists no property: pass --property FILE", path.display());
    let proof = |property: PathBuf| {
        let kind = property.file_stem().unwrap_or_default().display();
        let name = Some(format!("{}:{kind}", path.display()));
        let layer = Settings { name, property: Some(property), ..settings.clone() };
        Proof::from_layers([&layer, command_line])
    };
    let mut proofs: Vec<Proof> = properties.into_iter().map(proof).collect::<Result<_>>()?;
    // A task may also list goals for test generators, which ask for no verdict.
    let is_goal = |proof: &Proof| proof.property.as_ref().is_some_and(Property::is_coverage_goal);
    if !proofs.iter().all(is_goal) {
        proofs.retain(|proof| !is_goal(proof));
    }
    Ok(proofs)
}

fn parse(text: &str, folder: &Path) -> Result<(Settings, Vec<PathBuf>)> {
    refuse_excess(text)?;
    let documents = YamlLoader::load_from_str(text)?;
    let task = documents.first().context("it is empty")?;
    let path = |value: &Yaml| value.as_str().map(|path| folder.join(path));

    let sources = match &task["input_files"] {
        Yaml::Array(files) => files.iter().map(path).collect(),
        file => path(file).map(|file| vec![file]),
    };
    let sources = sources.context("`input_files` must be a file or a list of files")?;
    let properties = task["properties"].as_vec().into_iter().flatten();
    let properties: Option<_> = properties.map(|item| path(&item["property_file"])).collect();

    let language = task["options"]["language"].as_str().unwrap_or("C");
    ensure!(language == "C", "its language is {language}");
    let data_model = match task["options"]["data_model"].as_str() {
        Some("ILP32") => Some(DataModel::Ilp32),
        Some("LP64") | None => None,
        Some(other) => bail!("its data model is {other}, not ILP32 or LP64"),
    };
    let settings = Settings { sources, data_model, ..Settings::default() };
    Ok((settings, properties.context("each property needs a `property_file`")?))
}

/// The loader recurses on nesting and copies aliases, so both are limited before it runs.
fn refuse_excess(text: &str) -> Result<()> {
    ensure!(text.len() <= MAX_KIB << 10, "it is larger than {MAX_KIB} KiB");
    let mut parser = Parser::new_from_str(text);
    let mut depth = 0;
    loop {
        match parser.next_token()?.0 {
            Event::StreamEnd => return Ok(()),
            Event::Alias(_) => bail!("it uses a YAML alias"),
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd | Event::MappingEnd => depth -= 1,
            _ => {}
        }
        ensure!(depth <= MAX_DEPTH, "it is nested more than {MAX_DEPTH} deep");
    }
}
