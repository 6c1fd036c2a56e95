//! `--check` and `--no-check`.

use anyhow::{Result, bail};
use serde::Deserialize;
use tenure_engine::{Check, Checks};

use crate::spelling;

/// The name of a check, or `all`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum CheckName {
    All,
    One(Check),
}

fn check_names() -> impl Iterator<Item = &'static str> {
    Check::ALL.iter().map(|check| check.name()).chain(["all"])
}

pub(super) fn check_help() -> String {
    let list = |on| {
        let checks = Check::ALL.iter().filter(|&&check| Checks::default().contains(check) == on);
        checks.map(|check| check.name()).collect::<Vec<_>>().join(", ")
    };
    format!(
        "Turn a check on, or `all`\n\nOn by default: {}\nOff by default: {}",
        list(true),
        list(false)
    )
}

impl TryFrom<String> for CheckName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match Check::from_name(&name) {
            Some(check) => Ok(Self::One(check)),
            None if name == "all" => Ok(Self::All),
            None => Err(spelling::unknown("check", &name, &check_names().collect::<Vec<_>>())),
        }
    }
}

/// Parses as tenure.toml does, and tells shell completions the names.
#[derive(Clone)]
pub(super) struct CheckParser;

impl clap::builder::TypedValueParser for CheckParser {
    type Value = CheckName;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<CheckName, clap::Error> {
        clap::builder::StringValueParser::new()
            .try_map(CheckName::try_from)
            .parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = clap::builder::PossibleValue>>> {
        Some(Box::new(check_names().map(Into::into)))
    }
}

/// A check that is named outranks `all`, so `--no-check all --check assertion` leaves one.
pub(crate) fn switch_checks(
    mut checks: Checks,
    on: &[CheckName],
    off: &[CheckName],
) -> Result<Checks> {
    match on.iter().find(|name| off.contains(name)) {
        Some(CheckName::One(check)) => bail!("the check `{check}` is turned both on and off"),
        Some(CheckName::All) => bail!("all checks are turned both on and off"),
        None if on.contains(&CheckName::All) => checks = Checks::all(),
        None if off.contains(&CheckName::All) => checks = Checks::NONE,
        None => {}
    }
    for &name in on.iter().chain(off) {
        if let CheckName::One(check) = name {
            checks = if on.contains(&name) { checks.with(check) } else { checks.without(check) };
        }
    }
    Ok(checks)
}
