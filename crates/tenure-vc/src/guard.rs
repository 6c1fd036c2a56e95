//! Path conditions, kept as a tree so that a join can drop what the branches had in common.

use rustc_hash::FxHashSet;
use tenure_rewrite::{Term, Terms};

/// A conjunction of conditions, in the order in which a path met them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Guard(u32);

#[derive(Debug)]
struct Node {
    parent: Guard,
    depth: u32,
    literal: Term,
    conjunction: Term,
}

#[derive(Debug)]
pub(crate) struct Guards {
    nodes: Vec<Node>,
    /// Extensions of a guard in which every execution, if there is any, has already failed a check.
    void: FxHashSet<(Guard, Term)>,
}

impl Guard {
    pub(crate) const TRUE: Self = Self(0);
}

impl Guards {
    pub(crate) fn new() -> Self {
        let root =
            Node { parent: Guard::TRUE, depth: 0, literal: Term::TRUE, conjunction: Term::TRUE };
        Self { nodes: vec![root], void: FxHashSet::default() }
    }

    pub(crate) fn term(&self, guard: Guard) -> Term {
        self.node(guard).conjunction
    }

    pub(crate) fn extend(&mut self, terms: &mut Terms, parent: Guard, literal: Term) -> Guard {
        if terms.as_bool(literal) == Some(true) {
            return parent;
        }
        let conjunction = terms.and(self.term(parent), literal);
        self.nodes.push(Node { parent, depth: self.node(parent).depth + 1, literal, conjunction });
        Guard(self.nodes.len() as u32 - 1)
    }

    /// Notes that it does not matter what the executions of `guard` do from here on, so that a join
    /// may take them in and come back to a shorter guard.
    pub(crate) fn discard(&mut self, terms: &mut Terms, mut guard: Guard) {
        while guard != Guard::TRUE {
            let &Node { parent, literal, .. } = self.node(guard);
            self.void.insert((parent, literal));
            if !self.is_only_choice(terms, guard) {
                return;
            }
            guard = parent;
        }
    }

    /// The number of conditions that both start with.
    pub(crate) fn shared_depth(&self, a: Guard, b: Guard) -> u32 {
        self.node(self.ancestor(a, b)).depth
    }

    /// For exclusive guards, their disjunction and a condition that under it holds just for `a`.
    pub(crate) fn join(&mut self, terms: &mut Terms, a: Guard, b: Guard) -> (Guard, Term) {
        let ancestor = self.ancestor(a, b);
        let (first_a, rest_a) = self.suffix(terms, a, ancestor);
        let (first_b, rest_b) = self.suffix(terms, b, ancestor);
        let (selector, either) = if terms.not(first_a) == first_b {
            (first_a, terms.ite(first_a, rest_a, rest_b))
        } else {
            let (a, b) = (terms.and(first_a, rest_a), terms.and(first_b, rest_b));
            (a, terms.or(a, b))
        };
        (self.extend(terms, ancestor, either), selector)
    }

    fn is_only_choice(&self, terms: &mut Terms, guard: Guard) -> bool {
        let &Node { parent, literal, .. } = self.node(guard);
        !self.void.is_empty() && self.void.contains(&(parent, terms.not(literal)))
    }

    fn node(&self, guard: Guard) -> &Node {
        &self.nodes[guard.0 as usize]
    }

    fn ancestor(&self, mut a: Guard, mut b: Guard) -> Guard {
        while a != b {
            let later = if a.0 > b.0 { &mut a } else { &mut b };
            *later = self.node(*later).parent;
        }
        a
    }

    /// The first condition after `ancestor`, and the conjunction of the others.
    fn suffix(&self, terms: &mut Terms, mut guard: Guard, ancestor: Guard) -> (Term, Term) {
        let mut first = Term::TRUE;
        let mut rest = first;
        while guard != ancestor {
            if !self.is_only_choice(terms, guard) {
                rest = terms.and(first, rest);
                first = self.node(guard).literal;
            }
            guard = self.node(guard).parent;
        }
        (first, rest)
    }
}
