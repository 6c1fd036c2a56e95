//! The report of one proof. Its serialised form is the JSON schema, so names here are frozen.
//! A field that is added needs a default, for the reports that are already stored.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tenure_engine::{InputKind, Outcome, Reason, Stat, Verdict};

use crate::escape;

pub(crate) const SCHEMA: u32 = 1;

/// An outcome as plain data, which can be stored or sent to another process and read back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    schema: u32,
    #[serde(with = "VerdictName")]
    pub(crate) verdict: Verdict,
    pub(crate) reason: Option<String>,
    pub(crate) engine: String,
    pub(crate) violations: Vec<Violation>,
    pub(crate) assumptions: Vec<String>,
    warnings: Vec<String>,
    pub(crate) stats: Map<String, Value>,
    #[serde(default)]
    pub(crate) obstacle: Option<Obstacle>,
    #[serde(default)]
    pub(crate) warning_details: Vec<Remark>,
    #[serde(default)]
    pub(crate) notes: Vec<String>,
    #[serde(default)]
    pub(crate) checked: Option<usize>,
    #[serde(default)]
    pub(crate) seconds: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Verdict", rename_all = "lowercase")]
enum VerdictName {
    Verified,
    Violated,
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) file: String,
    pub(crate) line: u32,
    pub(crate) column: u32,
    pub(crate) function: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Violation {
    pub(crate) check: String,
    #[serde(flatten)]
    pub(crate) place: Place,
    pub(crate) message: String,
    pub(crate) trace: Vec<Step>,
    #[serde(default)]
    pub(crate) inputs: Vec<Input>,
    #[serde(default)]
    pub(crate) labels: Vec<Remark>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Remark {
    pub(crate) message: String,
    #[serde(flatten)]
    pub(crate) place: Place,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    #[serde(flatten)]
    pub(crate) remark: Remark,
    pub(crate) depth: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Input {
    pub(crate) kind: String,
    pub(crate) source: String,
    pub(crate) variable: Option<String>,
    pub(crate) value: String,
    /// Little-endian, in hexadecimal.
    pub(crate) bytes: String,
    #[serde(flatten)]
    pub(crate) place: Place,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Obstacle {
    #[serde(flatten)]
    pub(crate) remark: Remark,
    pub(crate) help: Option<String>,
}

impl Report {
    /// Describes an outcome that took `elapsed` to reach.
    pub fn new(outcome: &Outcome, elapsed: Duration) -> Self {
        let mut report = Self {
            schema: SCHEMA,
            verdict: outcome.verdict,
            reason: outcome.unknown.as_ref().map(|unknown| unknown.reason.name().to_owned()),
            engine: outcome.engine.clone(),
            violations: outcome.violations.iter().map(Violation::new).collect(),
            assumptions: outcome.assumptions.clone(),
            warnings: Vec::new(),
            stats: Map::new(),
            obstacle: outcome.unknown.as_ref().map(|unknown| Obstacle {
                remark: Remark::new(&unknown.message, unknown.place.as_ref()),
                help: unknown.help.clone(),
            }),
            warning_details: Vec::new(),
            notes: outcome.notes.clone(),
            checked: outcome.checked,
            seconds: seconds(elapsed),
        };
        for warning in &outcome.warnings {
            report.warn(Remark::new(&warning.message, warning.place.as_ref()));
        }
        for (name, stat) in &outcome.stats {
            report.add_stat(name, stat);
        }
        report
    }

    /// The answer.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// For an unknown verdict, what stood in the way and how far the search got.
    pub fn obstacle(&self) -> Option<&str> {
        self.obstacle.as_ref().map(|obstacle| obstacle.remark.message.as_str())
    }

    /// Adds a measurement, or replaces the one of that name.
    pub fn add_stat(&mut self, name: &str, stat: &Stat) {
        let value = match stat {
            Stat::Count(count) => json!(count),
            Stat::Time(time) => json!(seconds(*time)),
            Stat::Ranking(items) => {
                items.iter().map(|(name, cost)| json!({"name": name, "cost": cost})).collect()
            }
            other => json!(format!("{other:?}")),
        };
        self.stats.insert(name.to_owned(), value);
    }

    /// The final report of a run that was stopped after this interim one. Violations stand, and
    /// anything else becomes unknown for `reason`.
    #[must_use]
    pub fn cut_short(mut self, reason: Reason, why: &str, help: &str, elapsed: Duration) -> Self {
        self.seconds = seconds(elapsed);
        if self.verdict == Verdict::Violated {
            self.warn(Remark::new(&format!("{why}, so other checks may fail too"), None));
            return self;
        }
        let mut remark = self.obstacle.take().map_or(Remark::new("", None), |found| found.remark);
        remark.message = match remark.message.as_str() {
            "" => why.to_owned(),
            progress => format!("{why}: {progress}"),
        };
        self.verdict = Verdict::Unknown;
        self.reason = Some(reason.name().to_owned());
        self.obstacle = Some(Obstacle { remark, help: Some(help.to_owned()) });
        self
    }

    /// One JSON object, ending in a line feed.
    pub fn to_json(&self) -> String {
        escape::json(self)
    }

    fn warn(&mut self, remark: Remark) {
        self.warnings.push(match remark.place.line {
            0 => remark.message.clone(),
            line => format!("{}:{line}: {}", remark.place.file, remark.message),
        });
        self.warning_details.push(remark);
    }
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

impl Place {
    fn new(place: &tenure_engine::Place) -> Self {
        let (file, function) = (place.file.clone(), place.function.clone());
        Self { file, line: place.line, column: place.column, function }
    }

    pub(crate) fn is_known(&self) -> bool {
        self.line != 0 && !self.file.is_empty()
    }
}

impl Remark {
    fn new(message: &str, place: Option<&tenure_engine::Place>) -> Self {
        Self { message: message.to_owned(), place: place.map(Place::new).unwrap_or_default() }
    }
}

impl Violation {
    fn new(violation: &tenure_engine::Violation) -> Self {
        let step = |step: &tenure_engine::Step| Step {
            remark: Remark::new(&step.text, Some(&step.place)),
            depth: step.depth,
        };
        let labels = violation.labels.iter();
        Self {
            check: violation.check.name().to_owned(),
            place: Place::new(&violation.place),
            message: violation.message.clone(),
            trace: violation.trace.iter().map(step).collect(),
            inputs: violation.inputs.iter().map(Input::new).collect(),
            labels: labels.map(|label| Remark::new(&label.text, Some(&label.place))).collect(),
        }
    }
}

impl Input {
    fn new(input: &tenure_engine::Input) -> Self {
        let kind = match input.kind {
            InputKind::Nondet => "nondet",
            InputKind::Parameter => "parameter",
            InputKind::Allocation => "allocation",
            InputKind::Uninitialized => "uninitialized",
            _ => "environment",
        };
        Self {
            kind: kind.to_owned(),
            source: input.source.clone(),
            variable: input.variable.clone(),
            value: input.text.clone(),
            bytes: input.bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
            place: Place::new(&input.place),
        }
    }
}
