//! Warns of proofs that hold because no execution gets to what they check.

use tenure_engine::{Check, Warning};

use super::semantics::{Coverage, Program};

/// The states cover every execution, so none gets to where no state did.
pub(super) fn warnings(program: &Program, coverage: &Coverage) -> Vec<Warning> {
    let module = program.module;
    let never_passed = coverage.assumptions.iter().find(|(_, was_passed)| !**was_passed);
    if let Some((&site, _)) = never_passed.filter(|_| !coverage.has_ended) {
        return vec![Warning::contradictory_assumptions(Some(module.place([site])))];
    }
    if !program.checks.contains(Check::Assertion) {
        return Vec::new();
    }
    Warning::unreachable_assertions(module, coverage.functions.iter().copied(), |sites| {
        !sites.iter().any(|site| coverage.assertions.contains(site))
    })
}
