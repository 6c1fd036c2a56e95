//! SARIF 2.1.0, for code-scanning services and editors.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::escape;
use crate::report::{Place, Remark, Report, Violation};
use crate::summary::Summary;

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";

impl Report {
    /// A SARIF log with one run, ending in a line feed. Each violation has a code flow.
    pub fn to_sarif(&self) -> String {
        let mut run = Run::default();
        run.add(None, self);
        run.finish(json!({"verdict": self.verdict.name(), "assumptions": self.assumptions}))
    }
}

impl Summary {
    /// A SARIF log with one run for all the proofs, ending in a line feed.
    pub fn to_sarif(&self) -> String {
        let mut run = Run::default();
        let mut proofs = Vec::new();
        for (name, result) in &self.proofs {
            match result {
                Ok(report) => {
                    run.add(Some(name), report);
                    let (verdict, assumptions) = (report.verdict.name(), &report.assumptions);
                    proofs.push(
                        json!({"name": name, "verdict": verdict, "assumptions": assumptions}),
                    );
                }
                Err(error) => run.errors.push(
                    json!({"level": "error", "message": message(&format!("{name}: {error}"))}),
                ),
            }
        }
        run.finish(json!({"verdict": self.verdict().name(), "proofs": proofs}))
    }
}

#[derive(Default)]
struct Run {
    rules: Vec<String>,
    results: Vec<Value>,
    errors: Vec<Value>,
}

impl Run {
    fn add(&mut self, proof: Option<&str>, report: &Report) {
        let first = self.results.len();
        for violation in &report.violations {
            let result =
                self.result(&violation.check, "error", &violation.message, &violation.place);
            result["codeFlows"] = code_flows(violation);
            let related = violation.labels.iter().enumerate().map(|(id, label)| {
                let mut related = remark(label);
                related["id"] = json!(id);
                related
            });
            result["relatedLocations"] = related.collect();
            result["properties"] = json!({"inputs": violation.inputs});
        }
        if let Some(obstacle) = &report.obstacle {
            let help = obstacle.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
            let text = format!("undecided: {}{help}", obstacle.remark.message);
            let rule = format!("unknown-{}", report.reason.as_deref().unwrap_or_default());
            self.result(&rule, "warning", &text, &obstacle.remark.place);
        }
        for warning in &report.warning_details {
            self.result("suspicious-proof", "note", &warning.message, &warning.place);
        }
        if let Some(proof) = proof {
            for result in &mut self.results[first..] {
                result["properties"]["proof"] = json!(proof);
            }
        }
    }

    fn result(&mut self, rule: &str, level: &str, text: &str, place: &Place) -> &mut Value {
        let index = self.rules.iter().position(|known| known == rule).unwrap_or_else(|| {
            self.rules.push(rule.to_owned());
            self.rules.len() - 1
        });
        let has_location = place.is_known() || !place.function.is_empty();
        self.results.push_mut(json!({
            "ruleId": rule,
            "ruleIndex": index,
            "level": level,
            "message": message(text),
            "locations": Vec::from_iter(has_location.then(|| location(place))),
        }))
    }

    fn finish(self, properties: Value) -> String {
        let rule =
            |id: &String| json!({"id": id, "shortDescription": {"text": id.replace('-', " ")}});
        escape::json(&json!({
            "$schema": SCHEMA,
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {
                    "name": "tenure",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": self.rules.iter().map(rule).collect::<Vec<_>>(),
                }},
                "invocations": [{
                    "executionSuccessful": self.errors.is_empty(),
                    "toolExecutionNotifications": self.errors,
                }],
                "results": self.results,
                "properties": properties,
            }],
        }))
    }
}

fn code_flows(violation: &Violation) -> Value {
    let failure = Remark { message: violation.message.clone(), place: violation.place.clone() };
    let depth = violation.trace.last().map_or(0, |step| step.depth);
    let steps = violation.trace.iter().map(|step| (&step.remark, step.depth));
    let steps = steps.chain([(&failure, depth)]);
    let steps = steps.map(|(step, depth)| json!({"location": remark(step), "nestingLevel": depth}));
    json!([{"threadFlows": [{"locations": steps.collect::<Vec<_>>()}]}])
}

fn remark(remark: &Remark) -> Value {
    let mut location = location(&remark.place);
    location["message"] = message(&remark.message);
    location
}

/// Braces are doubled because SARIF reads `{0}` as a placeholder.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn location(place: &Place) -> Value {
    let mut location = json!({});
    if place.is_known() {
        let mut region = json!({"startLine": place.line});
        if place.column > 0 {
            region["startColumn"] = json!(place.column);
        }
        location["physicalLocation"] =
            json!({"artifactLocation": {"uri": uri(&place.file)}, "region": region});
    }
    if !place.function.is_empty() {
        location["logicalLocations"] = json!([{"name": place.function, "kind": "function"}]);
    }
    location
}

fn uri(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "" });
    for byte in path.strip_prefix("./").unwrap_or(path).bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            let _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}
