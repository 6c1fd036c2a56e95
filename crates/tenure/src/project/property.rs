//! SV-COMP property files.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use tenure_engine::{Check, Checks, Reason, Unknown};

use crate::files;

#[derive(Clone, Debug)]
pub(crate) struct Property {
    entry: String,
    /// The LTL formulas, without white space.
    formulas: Vec<String>,
}

impl Property {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = files::read_text(path)?;
        Self::parse(&text).with_context(|| format!("{} is no SV-COMP property", path.display()))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut property = Self { entry: "main".to_owned(), formulas: Vec::new() };
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
            let line: String = line.split_whitespace().collect();
            let parts = line.strip_prefix("CHECK(init(").or(line.strip_prefix("COVER(init("));
            let parts = parts.and_then(|rest| rest.strip_suffix(')')?.split_once("()),"));
            let (entry, formula) = parts.with_context(|| {
                format!("line {} is not of the form CHECK( init(main()), LTL(...) )", index + 1)
            })?;
            property.entry = entry.to_owned();
            property.formulas.push(formula.to_owned());
        }
        ensure!(!property.formulas.is_empty(), "it is empty");
        Ok(property)
    }

    pub(crate) fn entry(&self) -> &str {
        &self.entry
    }

    pub(super) fn is_coverage_goal(&self) -> bool {
        self.formulas.iter().all(|formula| formula.starts_with("FQL("))
    }

    pub(crate) fn checks(&self) -> Checks {
        self.formulas.iter().filter_map(|formula| checks_for(formula)).flatten().copied().collect()
    }

    /// Why no verdict of ours would answer it.
    pub(crate) fn obstacle(&self) -> Option<Unknown> {
        let formula = self.formulas.iter().find(|formula| checks_for(formula).is_none())?;
        let unknown =
            Unknown::new(Reason::Unsupported, format!("the property {formula} is not supported"));
        Some(unknown.with_help("Tenure decides unreach-call, valid-memsafety and no-overflow"))
    }
}

fn checks_for(formula: &str) -> Option<&'static [Check]> {
    Some(match formula {
        "LTL(G!call(reach_error()))" | "LTL(G!call(__VERIFIER_error()))" => &[Check::Assertion],
        "LTL(Gvalid-free)" => &[Check::DoubleFree, Check::InvalidFree],
        "LTL(Gvalid-deref)" => &[
            Check::NullDereference,
            Check::InvalidPointer,
            Check::OutOfBounds,
            Check::UseAfterFree,
            Check::UseAfterScope,
            Check::WriteToConstant,
            Check::InvalidCall,
        ],
        "LTL(Gvalid-memtrack)" => &[Check::MemoryLeak],
        // A left shift that does not fit is an overflow there, and an invalid shift here.
        "LTL(G!overflow)" => &[Check::SignedOverflow, Check::InvalidShift],
        _ => return None,
    })
}
