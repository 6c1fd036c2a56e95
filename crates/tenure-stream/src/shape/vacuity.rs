//! Warns of proofs that hold because no execution gets to what they check.

use std::collections::BTreeMap;

use tenure_engine::{Check, Place, Warning};
use tenure_ir::{Op, Operand, Site};

use super::semantics::{Coverage, Program};

/// The states cover every execution, so none gets to where no state did.
pub(super) fn warnings(program: &Program, coverage: &Coverage) -> Vec<Warning> {
    let module = program.module;
    let never_passed = coverage.assumptions.iter().find(|(_, was_passed)| !**was_passed);
    if let Some((&site, _)) = never_passed.filter(|_| !coverage.has_ended) {
        let message =
            "the assumptions contradict each other: no execution gets to the program's end";
        return vec![Warning::new(message, Some(module.place([site])))];
    }
    let mut is_reached: BTreeMap<Place, bool> = BTreeMap::new();
    for &function in coverage.functions.iter().filter(|_| program.checks.contains(Check::Assertion))
    {
        for (block, body) in module.functions[function].blocks.iter() {
            for (index, instruction) in (0..).zip(&body.instructions) {
                let site = Site { function, block, index };
                // One that always fails marks code that is meant to be dead.
                if let Op::Assert { check: Check::Assertion, condition, .. } = instruction.op
                    && condition != Operand::FALSE
                    && module.user_location(site).is_some()
                {
                    *is_reached.entry(module.place([site])).or_default() |=
                        coverage.assertions.contains(&site);
                }
            }
        }
    }
    let unreached = is_reached.into_iter().filter(|(_, is_reached)| !is_reached);
    unreached
        .map(|(place, _)| Warning::new("no execution reaches this assertion", Some(place)))
        .collect()
}
