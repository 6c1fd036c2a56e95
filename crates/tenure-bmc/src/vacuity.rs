//! Warns of proofs that hold for the wrong reason: no execution gets to what they check.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use tenure_engine::{Check, Checks, Place, Warning};
use tenure_ir::{Module, Op, Operand, Site};
use tenure_rewrite::{Term, Terms};
use tenure_vc::Vc;

use crate::prover::{Finding, Patience, Prover};

/// The verdict is known by now, so the warnings get this long and a share of the time it took.
const PATIENCE: Duration = Duration::from_millis(200);

pub(crate) fn warnings(
    module: &Module,
    checks: Checks,
    vc: &Vc,
    terms: &mut Terms,
    prover: &mut Prover,
) -> Vec<Warning> {
    let until = Instant::now() + PATIENCE.max(prover.elapsed() / 8);
    let mut never = |conditions: &[Term]| {
        let formula = terms.any(conditions.iter().copied());
        formula == Term::FALSE
            || Instant::now() < until
                && matches!(
                    prover.satisfy(terms, formula, Patience::until(Some(until))),
                    Finding::Impossible
                )
    };

    if !vc.restrictions.is_empty() && never(&vc.exits) {
        let passed = by_site(vc.restrictions.iter().map(|found| (found.site, found.passed)));
        let culprit = vc.restrictions.iter().find(|found| never(&passed[&found.site]));
        let message =
            "the assumptions contradict each other: no execution gets to the program's end";
        return vec![Warning::new(message, culprit.map(|found| module.place([found.site])))];
    }

    if !checks.contains(Check::Assertion) {
        return Vec::new();
    }
    let met = by_site(vc.assertions.iter().map(|found| (found.site, found.reached)));
    let mut guards: BTreeMap<Place, Vec<Term>> = BTreeMap::new();
    for site in claims(module, vc) {
        guards
            .entry(module.place([site]))
            .or_default()
            .extend(met.get(&site).into_iter().flatten());
    }
    let unreachable = guards.into_iter().filter(|(_, guards)| never(guards));
    unreachable
        .map(|(place, _)| Warning::new("no execution reaches this assertion", Some(place)))
        .collect()
}

fn by_site(conditions: impl Iterator<Item = (Site, Term)>) -> BTreeMap<Site, Vec<Term>> {
    let mut grouped: BTreeMap<Site, Vec<Term>> = BTreeMap::new();
    conditions.for_each(|(site, condition)| grouped.entry(site).or_default().push(condition));
    grouped
}

/// The user's assertions in the functions that were called, less those that mark dead code.
fn claims(module: &Module, vc: &Vc) -> BTreeSet<Site> {
    let mut sites = BTreeSet::new();
    for &(function, _) in &vc.statistics.instructions {
        for (block, body) in module.functions[function].blocks.iter() {
            for (index, instruction) in (0..).zip(&body.instructions) {
                let site = Site { function, block, index };
                if let Op::Assert { check: Check::Assertion, condition, .. } = instruction.op
                    && condition != Operand::FALSE
                    && module.user_location(site).is_some()
                {
                    sites.insert(site);
                }
            }
        }
    }
    sites
}
