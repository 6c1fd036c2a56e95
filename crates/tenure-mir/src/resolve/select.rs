//! Picks the `impl` that applies to a type, without working out any bound.
//!
//! The program compiles, so exactly one applies. That is the only one that can, or else the one that
//! must. Where neither is so, nothing is picked.

use super::Resolver;
use crate::source::Impl;
use crate::standard;
use crate::ty::{Bindings, Ty};

/// An `impl` whose header matches.
pub(super) struct Candidate<'a> {
    pub(super) is_library: bool,
    pub(super) block: &'a Impl,
    pub(super) bindings: Bindings,
}

pub(super) enum Selection<'a> {
    Found(Candidate<'a>),
    /// No header matches, so it is one of the standard library's that has no stand-in.
    Absent,
    Doubtful,
}

pub(super) fn with_defaults(through: &Ty, owner: &Ty) -> Ty {
    if standard::is_binary_trait(&through.head) && through.arguments.is_empty() {
        Ty::new(&through.head, vec![owner.clone()])
    } else {
        through.clone()
    }
}

impl Resolver<'_> {
    /// Without a trait, it is among the inherent blocks that have the member `name`.
    pub(super) fn select(&self, owner: &Ty, through: Option<&Ty>, name: &str) -> Selection<'_> {
        let mut found = Vec::new();
        for (is_library, items) in [false, true].into_iter().zip(&self.items) {
            for block in &items.impls {
                let mut bindings = Bindings::new();
                let has_trait = match (&block.through, through) {
                    (Some(own), Some(wanted)) => with_defaults(own, &block.owner)
                        .matches(&with_defaults(wanted, owner), &mut bindings),
                    (None, None) => block.members.contains_key(name),
                    _ => false,
                };
                if has_trait && block.owner.matches(owner, &mut bindings) {
                    found.push(Candidate { is_library, block, bindings });
                }
            }
        }
        let count = found.len();
        let blankets =
            found.iter().filter(|own| own.is_library && own.block.owner.is_parameter()).count();
        let is_chosen = |own: &Candidate<'_>| {
            // A parameter stands only for types with a size, and that is not worked out either.
            let has_no_rival = own.bindings.is_empty() || count == blankets + 1;
            (self.must_apply(own) && has_no_rival)
                || (count == 1 && self.has_no_unseen_rival(own, owner))
        };
        found.retain(is_chosen);
        match (found.pop(), found.is_empty()) {
            (Some(only), true) => Selection::Found(only),
            _ if count == 0 => Selection::Absent,
            _ => Selection::Doubtful,
        }
    }

    fn must_apply(&self, Candidate { is_library, block, .. }: &Candidate<'_>) -> bool {
        // Only its members in the MIR show that a block has not been configured out.
        let is_present = *is_library || self.program.blocks.contains(&block.position);
        let is_blanket = *is_library && block.owner.is_parameter();
        let is_exact = block.through.iter().chain([&block.owner]).all(Ty::is_exact);
        is_present && is_exact && !block.has_bounds && !is_blanket
    }

    /// Whether the standard library can have no other `impl` for this than those with stand-ins.
    fn has_no_unseen_rival(
        &self,
        Candidate { is_library, block, .. }: &Candidate<'_>,
        owner: &Ty,
    ) -> bool {
        let is_own_type = self.items[0].data.contains_key(&owner.head);
        *is_library
            || block.through.as_ref().map_or(is_own_type, |through| {
                self.items[0].traits.contains_key(&through.head)
                    || is_own_type && through.head.starts_with("std::")
            })
    }
}
