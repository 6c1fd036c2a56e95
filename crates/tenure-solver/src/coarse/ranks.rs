//! Values that are only moved and compared are replaced by their ranks among each other.
//!
//! Seven integers that are being sorted need three bits each, not thirty-two.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_rewrite::{Op, Sort, Term, Terms};

use super::rebuild;

/// Terms that flow into each other through `ite`, or are compared with each other.
#[derive(Default)]
struct Class {
    inputs: usize,
    constants: Vec<Term>,
    orders: FxHashSet<Op>,
    /// Whether a member is computed, or is used for anything else.
    is_mixed: bool,
}

/// The variable for the rank of an input or constant, in a class, at a width.
#[derive(Default)]
pub(super) struct Ranks(FxHashMap<(Term, Term, u32), Term>);

/// A union-find forest in which the oldest term of a class is its root.
#[derive(Default)]
struct Forest(FxHashMap<Term, Term>);

impl Forest {
    fn root(&mut self, mut term: Term) -> Term {
        while let Some(&parent) = self.0.get(&term) {
            let above = *self.0.get(&parent).unwrap_or(&parent);
            self.0.insert(term, above);
            term = above;
        }
        term
    }

    fn join(&mut self, a: Term, b: Term) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}

/// The arguments that `term` only moves or compares, and a member of their class.
fn link(terms: &Terms, term: Term) -> Option<([Term; 2], Term)> {
    let (operands, member) = match (terms.op(term), terms.args(term)) {
        (Op::Ite, &[_, a, b]) => ([a, b], term),
        (Op::Eq | Op::Ult | Op::Slt, &[a, b]) => {
            ([a, b], [a, b].into_iter().find(|&side| !is_constant(terms, side))?)
        }
        _ => return None,
    };
    matches!(terms.sort(member), Sort::BitVec(_)).then_some((operands, member))
}

fn is_constant(terms: &Terms, term: Term) -> bool {
    terms.op(term) == Op::Constant
}

/// Whether `term` is a variable, or uninitialized bytes at known offsets.
fn is_input(terms: &Terms, term: Term) -> bool {
    let is_byte = |&part: &Term| {
        terms.matches(part, Op::Byte).is_some_and(|[_, _, at]| is_constant(terms, at))
    };
    terms.op(term) == Op::Variable
        || terms.op(term) == Op::Concat && terms.args(term).iter().all(is_byte)
}

fn classes(terms: &Terms, formulas: &[Term]) -> (Forest, FxHashMap<Term, Class>) {
    let (cone, mut forest) = (terms.cone(formulas), Forest::default());
    for (operands, member) in cone.iter().filter_map(|&term| link(terms, term)) {
        operands
            .iter()
            .filter(|&&side| !is_constant(terms, side))
            .for_each(|&side| forest.join(side, member));
    }
    let mut classes: FxHashMap<Term, Class> = FxHashMap::default();
    for &term in &cone {
        match link(terms, term) {
            Some((operands, member)) => {
                let class = classes.entry(forest.root(member)).or_default();
                class.constants.extend(operands.iter().filter(|&&side| is_constant(terms, side)));
                class
                    .orders
                    .extend(Some(terms.op(term)).filter(|op| matches!(op, Op::Ult | Op::Slt)));
            }
            None => terms
                .args(term)
                .iter()
                .for_each(|&arg| classes.entry(forest.root(arg)).or_default().is_mixed = true),
        }
        if matches!(terms.sort(term), Sort::BitVec(_)) && terms.op(term) != Op::Ite {
            let class = classes.entry(forest.root(term)).or_default();
            class.inputs += 1;
            class.is_mixed |= !is_input(terms, term);
        }
    }
    (forest, classes)
}

impl Ranks {
    fn rank(&mut self, terms: &mut Terms, value: Term, class: Term, width: u32) -> Term {
        *self
            .0
            .entry((value, class, width))
            .or_insert_with(|| terms.fresh("rank", Sort::BitVec(width)))
    }

    pub(super) fn shrink_values(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
    ) -> Option<Vec<Term>> {
        let (mut forest, classes) = classes(terms, formulas);
        let (mut widths, mut ordered) = (FxHashMap::default(), Vec::new());
        for (root, mut class) in classes {
            class.constants.sort_unstable();
            class.constants.dedup();
            let width = (class.inputs + class.constants.len()).next_power_of_two().ilog2();
            if class.is_mixed
                || class.orders.len() > 1
                || class.inputs < 3
                || 2 * width > terms.width(root)
            {
                continue;
            }
            let is_signed = class.orders.contains(&Op::Slt);
            class.constants.sort_by(|&a, &b| match terms.as_bits(a).zip(terms.as_bits(b)) {
                Some((a, b)) if is_signed => a.signed_cmp(b),
                pair => pair.map_or(a.cmp(&b), |(a, b)| a.unsigned_cmp(b)),
            });
            for pair in class.constants.windows(2) {
                let [lower, higher] =
                    [pair[0], pair[1]].map(|value| self.rank(terms, value, root, width));
                ordered.push(terms.ult(lower, higher));
            }
            widths.insert(root, width);
        }
        if widths.is_empty() {
            return None;
        }
        ordered.extend(rebuild(terms, formulas, |terms, term, args| {
            let link = link(terms, term);
            let root = forest.root(link.map_or(term, |(_, member)| member));
            let width = *widths.get(&root)?;
            let Some((operands, _)) = link else {
                return Some(self.rank(terms, term, root, width));
            };
            let mut args = args.to_vec();
            for (arg, side) in args.iter_mut().rev().zip(operands.into_iter().rev()) {
                if is_constant(terms, side) {
                    *arg = self.rank(terms, side, root, width);
                }
            }
            let op = if terms.op(term) == Op::Slt { Op::Ult } else { terms.op(term) };
            Some(terms.build(op, &args))
        }));
        Some(ordered)
    }
}
