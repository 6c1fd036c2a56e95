//! Writes a tenure.toml.

use toml::{Table, Value};

/// A list that is longer than this gets a line for each item.
const LINE_WIDTH: usize = 100;

/// Settings on which all of several proofs agree become the defaults.
pub(super) fn render(mut proofs: Vec<(String, Table)>) -> String {
    let mut defaults = if proofs.len() > 1 { proofs[0].1.clone() } else { Table::new() };
    defaults.retain(|key, value| proofs.iter().all(|(_, table)| table.get(key) == Some(value)));
    let mut text = "# Written by `tenure import cbmc`.\nschema = 1\n".to_owned();
    if !defaults.is_empty() {
        text += &format!("\n[defaults]\n{}", render_keys(&defaults));
    }
    for (name, table) in &mut proofs {
        table.retain(|key, _| !defaults.contains_key(key));
        let name = quoted(name);
        text += &format!("\n[[proof]]\nname = {name}\n{}", render_keys(table));
    }
    text
}

fn render_keys(table: &Table) -> String {
    let lines = table.iter().map(|(key, value)| {
        match (format!("{key} = {}\n", render_value(value)), value) {
            (line, Value::Array(items)) if line.len() > LINE_WIDTH => {
                let items: String =
                    items.iter().map(|item| format!("  {},\n", render_value(item))).collect();
                format!("{key} = [\n{items}]\n")
            }
            (line, _) => line,
        }
    });
    lines.collect()
}

fn render_value(value: &Value) -> String {
    match value {
        Value::String(text) => quoted(text),
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(render_value)).join(", "))
        }
        Value::Table(table) => {
            let pair =
                |(key, value): (&String, _)| format!("{} = {}", quoted(key), render_value(value));
            format!("{{ {} }}", Vec::from_iter(table.iter().map(pair)).join(", "))
        }
        other => other.to_string(),
    }
}

/// Always in double quotes, where a control character can be written as an escape.
fn quoted(text: &str) -> String {
    let spell = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if character.is_control() => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(spell)))
}
