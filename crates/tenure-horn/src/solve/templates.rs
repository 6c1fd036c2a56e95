//! Chooses the forms of invariants from the comparisons and constants in the clauses.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::domain::{Form, Template, Templates};
use crate::clauses::{Clause, System};
use crate::logic::{Kind, Op, Sort, Term, Var};

const MOST_PAIRED: usize = 26;
/// Later efforts build on what the first found, so they need pairs less.
const MOST_PAIRED_AGAIN: usize = 12;
const MOST_SQUARED: usize = 8;
const MOST_CONSTANTS: usize = 14;
const MOST_COMBINED: usize = 16;
const MOST_CASES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// Equalities, and bounds on variables, differences and the program's own comparisons.
    Plain,
    /// Also bounds on sums and on ratios.
    Ratios,
    /// Plain, and again on each side of the program's comparisons.
    Cases,
    /// Also equalities of the second degree.
    Squares,
}

#[derive(Default)]
struct Hints {
    /// Over the parameters of predicates, with how often each was seen.
    comparisons: BTreeMap<Term, usize>,
    constants: BTreeSet<BigInt>,
    has_remainders: bool,
}

impl Hints {
    fn collect(&mut self, system: &System, clause: &Clause) {
        for term in clause.atoms().flat_map(|atom| &atom.arguments).chain(&clause.constraints) {
            term.visit(&mut |part| match part.kind() {
                Kind::Sum(_, constant) => _ = self.constants.insert(constant.abs()),
                Kind::Apply(Op::Mod, _) => self.has_remainders = true,
                _ => {}
            });
        }
        for atom in clause.atoms() {
            let mut parameter_of: FxHashMap<Var, Term> = FxHashMap::default();
            for (argument, &parameter) in
                atom.arguments.iter().zip(&system.predicates[atom.predicate].parameters)
            {
                if let (parts, offset) = argument.linear()
                    && let [(only, factor)] = &parts[..]
                    && let (Some(var), true) = (only.as_var(), *factor == BigInt::from(1))
                {
                    let value = if offset.is_zero() {
                        parameter.into()
                    } else {
                        Term::from(parameter).sub(&Term::int(offset))
                    };
                    parameter_of.entry(var).or_insert(value);
                }
            }
            for term in
                clause.constraints.iter().chain(clause.head.iter().flat_map(|head| &head.arguments))
            {
                term.visit(&mut |part| {
                    let is_foreign = |inner: &Term| {
                        inner.as_var().is_some_and(|var| !parameter_of.contains_key(&var))
                    };
                    if matches!(part.kind(), Kind::Apply(Op::AtMostZero | Op::IsZero, _))
                        && !part.has(is_foreign)
                    {
                        let comparison = part.substitute(|var| parameter_of.get(&var).cloned());
                        *self
                            .comparisons
                            .entry(comparison.clone().min(comparison.not()))
                            .or_default() += 1;
                    }
                });
            }
        }
    }
}

fn around(constants: impl IntoIterator<Item = BigInt>) -> Rc<[BigInt]> {
    let near = |constant: BigInt| [&constant - 1, &constant + 1, constant];
    constants.into_iter().flat_map(near).collect::<BTreeSet<_>>().into_iter().collect()
}

/// The difference of the two sides of a comparison or of its negation.
fn difference(comparison: &Term) -> Option<&Term> {
    match comparison.kind() {
        Kind::Apply(Op::Not, inner) => difference(&inner[0]),
        Kind::Apply(Op::AtMostZero | Op::IsZero, inner) => Some(&inner[0]),
        _ => None,
    }
}

/// Where a sum holds a difference `a - b`, the same sum with each other difference that is known to
/// be bounded. A goal about one of several values that trade places needs the like for them all.
fn analogues(sums: &[Term], known: &[Term]) -> Vec<Term> {
    let units = |sum: &Term, sign: i8| {
        sum.linear()
            .0
            .into_iter()
            .filter(|part| part.1 == sign.into())
            .map(|part| part.0)
            .collect::<Vec<_>>()
    };
    let gap = |sum: &Term| match (&units(sum, 1)[..], &units(sum, -1)[..]) {
        ([a, ..], [b, ..]) => Some(a.sub(b)),
        _ => None,
    };
    let bounded = known
        .iter()
        .filter(|fact| matches!(fact.kind(), Kind::Apply(Op::AtMostZero, _)))
        .filter_map(difference);
    let gaps: Vec<Term> = bounded
        .filter(|sum| sum.linear().0.len() == 2)
        .filter_map(gap)
        .take(MOST_COMBINED)
        .collect();
    let rests = sums
        .iter()
        .filter(|sum| sum.linear().0.len() == 3)
        .filter_map(|sum| Some(sum.sub(&gap(sum)?)));
    rests.flat_map(|rest| gaps.iter().flat_map(move |gap| [rest.add(gap), rest.sub(gap)])).collect()
}

pub(super) fn choose(system: &System, known: &[Vec<Term>], effort: Effort) -> Vec<Templates> {
    let mut hints = Hints::default();
    system.clauses.iter().for_each(|clause| hints.collect(system, clause));
    system
        .predicates
        .iter()
        .zip(known)
        .map(|(predicate, known)| for_predicate(&predicate.parameters, known, &hints, effort))
        .collect()
}

/// `a` and `a - b`, and for [`Effort::Ratios`] also `a + b` and `a - ratio * b`, for any coordinates among `numbers`.
fn generic_bounds(numbers: &[usize], hints: &Hints, effort: Effort) -> Vec<Template> {
    let constants = hints.constants.iter().take(MOST_CONSTANTS).cloned().chain([BigInt::zero()]);
    let all = around(constants.flat_map(|constant| [-&constant, constant]));
    let near_zero = around([BigInt::zero()]);
    let mut bounds = Vec::new();
    let mut bound = |form: Form, thresholds: &Rc<[BigInt]>| {
        bounds.push(Template { form, thresholds: thresholds.clone(), is_generic: true })
    };
    let ratios = hints
        .constants
        .iter()
        .flat_map(|constant| [constant.clone(), constant - 1])
        .chain([2.into()]);
    let ratios: BTreeSet<BigInt> =
        ratios.filter(|ratio| *ratio > 1.into() && ratio.bits() < 24).collect();
    for (&a, sign) in numbers.iter().flat_map(|a| [(a, 1), (a, -1)]) {
        bound(vec![(a, sign.into())], &all);
    }
    let most = if effort == Effort::Plain { MOST_PAIRED } else { MOST_PAIRED_AGAIN };
    for (a, b) in pairs(numbers).filter(|(a, b)| a != b && numbers.len() <= most) {
        let is_rich = effort == Effort::Ratios;
        bound(vec![(a, 1.into()), (b, (-1).into())], if is_rich { &all } else { &near_zero });
        for sign in [1, -1].into_iter().filter(|_| is_rich) {
            if a < b {
                bound(vec![(a, sign.into()), (b, sign.into())], &all);
            }
            for ratio in ratios.iter().take(120 / numbers.len().pow(2) + 1) {
                bound(vec![(a, sign.into()), (b, -ratio)], &near_zero);
            }
        }
    }
    bounds
}

/// Bounds in both directions on sums from the program, near the constants that they came with.
fn own_bounds(sums: &[Term], coordinates: &[Term], effort: Effort) -> Vec<Template> {
    let mut seen: BTreeMap<Form, Vec<BigInt>> = BTreeMap::new();
    for (parts, constant) in sums.iter().map(Term::linear) {
        let place = |(term, factor): (Term, BigInt)| {
            Some((coordinates.iter().position(|own| *own == term)?, factor))
        };
        if let Some(form) = parts.into_iter().map(place).collect::<Option<Form>>() {
            let opposite = form.iter().map(|(index, factor)| (*index, -factor)).collect();
            seen.entry(form).or_default().push(-&constant);
            seen.entry(opposite).or_default().push(constant);
        }
    }
    if effort == Effort::Cases {
        // A goal often holds only together with a margin that another comparison measures.
        let forms: Vec<Form> =
            seen.keys().filter(|form| form.len() > 1).take(MOST_COMBINED).cloned().collect();
        for (index, a) in forms.iter().enumerate() {
            for b in
                forms[..index].iter().filter(|b| a.iter().all(|x| b.iter().all(|y| x.0 != y.0)))
            {
                seen.entry([&a[..], &b[..]].concat()).or_default();
            }
        }
    }
    let template = |(form, constants): (Form, Vec<BigInt>)| Template {
        form,
        thresholds: around(constants.into_iter().chain([BigInt::zero()])),
        is_generic: false,
    };
    seen.into_iter().map(template).collect()
}

fn pairs(numbers: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    numbers.iter().flat_map(|&a| numbers.iter().map(move |&b| (a, b)))
}

fn for_predicate(parameters: &[Var], known: &[Term], hints: &Hints, effort: Effort) -> Templates {
    let mut coordinates: Vec<Term> =
        parameters.iter().map(|&var| Term::from(var).numeric()).collect();
    let numbers: Vec<usize> =
        (0..parameters.len()).filter(|&index| parameters[index].sort == Sort::Int).collect();
    let is_foreign = |part: &Term| part.as_var().is_some_and(|var| !parameters.contains(&var));
    let mut own: Vec<(&Term, &usize)> =
        hints.comparisons.iter().filter(|(term, _)| !term.has(is_foreign)).collect();
    let mut sums: Vec<Term> =
        own.iter().filter_map(|(comparison, _)| difference(comparison)).cloned().collect();
    if effort == Effort::Ratios {
        sums.extend(analogues(&sums, known));
    }
    let mut bounds = generic_bounds(&numbers, hints, effort);
    bounds.extend(own_bounds(&sums, &coordinates, effort));

    let mut congruences: Vec<Form> = numbers.iter().map(|&index| vec![(index, 1.into())]).collect();
    if hints.has_remainders && numbers.len() <= MOST_SQUARED {
        congruences.extend(
            pairs(&numbers)
                .filter(|(a, b)| a < b)
                .map(|(a, b)| vec![(a, 1.into()), (b, (-1).into())]),
        );
    }
    if effort == Effort::Squares && numbers.len() <= MOST_SQUARED {
        let products = pairs(&numbers)
            .filter(|(a, b)| a <= b)
            .map(|(a, b)| coordinates[a].mul(&coordinates[b]));
        coordinates.append(&mut products.collect());
    }
    let mut cases = vec![Term::bool(true)];
    if effort == Effort::Cases {
        // Comparisons with the limits of a type are checks, which hold on one side only.
        own.retain(|(comparison, _)| {
            difference(comparison).is_some_and(|sum| sum.linear().1.bits() < 31)
        });
        own.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let flags =
            parameters.iter().filter(|var| var.sort == Sort::Bool).map(|&var| Term::from(var));
        let splits = flags.chain(own.into_iter().map(|(comparison, _)| comparison.clone()));
        cases.extend(splits.take(MOST_CASES).flat_map(|split| [split.not(), split]));
    }
    let classes =
        (0..coordinates.len()).map(|index| usize::from(!numbers.contains(&index))).collect();
    Templates { coordinates, classes, bounds, congruences, cases }
}
