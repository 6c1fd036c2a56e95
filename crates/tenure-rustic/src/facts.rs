//! The part of a typing that an encoder can use.

use rustc_hash::FxHashMap;
use tenure_ir::{Check, Checks, PointerFacts, Site};

use crate::Typing;
use crate::program::BodySource;

/// The rules take it that an access or a free which did not fail really took place.
const ASSUMED: [Check; 8] = [
    Check::NullDereference,
    Check::InvalidPointer,
    Check::OutOfBounds,
    Check::UseAfterFree,
    Check::UseAfterScope,
    Check::DoubleFree,
    Check::InvalidFree,
    Check::WriteToConstant,
];

/// The instructions that never meet an ended object.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    is_alive: FxHashMap<Site, bool>,
}

impl Facts {
    pub(crate) fn new(typing: &Typing<'_>, checks: Checks) -> Self {
        let mut facts = Self::default();
        if typing.trusting || typing.program.opaque || !Self::hold_under(checks) {
            return facts;
        }
        for found in &typing.uses {
            let body = &typing.program.bodies[typing.assignment.variants[found.variant].body];
            if let Some(site) = found.site.filter(|_| body.source == BodySource::Defined) {
                *facts.is_alive.entry(site).or_insert(true) &= found.is_alive;
            }
        }
        facts
    }

    /// Whether there can be any facts when only these checks are enabled.
    pub fn hold_under(checks: Checks) -> bool {
        ASSUMED.iter().all(|&check| checks.contains(check))
    }

    /// The number of instructions whose temporal check is discharged.
    pub fn discharged(&self) -> usize {
        self.is_alive.values().filter(|&&is_alive| is_alive).count()
    }
}

impl PointerFacts for Facts {
    fn never_dangles(&self, site: Site) -> bool {
        self.is_alive.get(&site) == Some(&true)
    }
}
