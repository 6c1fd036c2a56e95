//! The strongest formula of a fixed form that holds at a set of points: linear equalities,
//! congruences, and bounds on chosen sums.

use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::logic::Term;

/// Coordinates with their coefficients.
pub(super) type Form = Vec<(usize, BigInt)>;

/// A sum, and the ascending values to try as its upper bound.
pub(super) struct Template {
    pub(super) form: Form,
    pub(super) thresholds: Rc<[BigInt]>,
    /// Whether there is the same template for every other choice of coordinates.
    pub(super) is_generic: bool,
}

/// What to look for at one predicate.
pub(super) struct Templates {
    /// Integer terms over the predicate's parameters.
    pub(super) coordinates: Vec<Term>,
    /// A generic template ranges over the coordinates of one class.
    pub(super) classes: Vec<usize>,
    pub(super) bounds: Vec<Template>,
    pub(super) congruences: Vec<Form>,
    /// Each gets a region of its own, for the points that satisfy it.
    pub(super) cases: Vec<Term>,
}

pub(super) struct Region {
    first: Vec<BigInt>,
    /// Rows `r` with `r · (x - first) = 0`.
    equalities: Vec<Vec<BigInt>>,
    bounds: Vec<Option<BigInt>>,
    /// For each coordinate, the first that has been equal to it at every point.
    first_equal: Vec<usize>,
    /// For each congruence, what divides its distance from `first`.
    strides: Vec<BigInt>,
}

fn evaluate(form: &Form, point: &[BigInt]) -> BigInt {
    form.iter().map(|(index, factor)| factor * &point[*index]).sum()
}

fn refine(classes: &[usize], point: &[BigInt]) -> Vec<usize> {
    let first = |own: usize| {
        (0..own).find(|&other| (classes[other], &point[other]) == (classes[own], &point[own]))
    };
    (0..point.len()).map(|own| first(own).unwrap_or(own)).collect()
}

impl Region {
    pub(super) fn at(point: &[BigInt], templates: &Templates) -> Self {
        let unit =
            |index| (0..point.len()).map(|other| BigInt::from(u8::from(other == index))).collect();
        Self {
            first: point.to_vec(),
            first_equal: refine(&templates.classes, point),
            equalities: (0..point.len()).map(unit).collect(),
            bounds: templates
                .bounds
                .iter()
                .map(|template| Some(evaluate(&template.form, point)))
                .collect(),
            strides: vec![BigInt::zero(); templates.congruences.len()],
        }
    }

    /// Grows to hold `point`.
    pub(super) fn include(&mut self, point: &[BigInt], templates: &Templates) {
        self.first_equal = refine(&self.first_equal, point);
        let step: Vec<BigInt> = point.iter().zip(&self.first).map(|(a, b)| a - b).collect();
        let error = |row: &[BigInt]| row.iter().zip(&step).map(|(a, b)| a * b).sum::<BigInt>();
        if let Some(index) = self.equalities.iter().position(|row| !error(row).is_zero()) {
            let pivot = self.equalities.remove(index);
            let scale = error(&pivot);
            for row in &mut self.equalities {
                let own = error(row);
                row.iter_mut()
                    .zip(&pivot)
                    .for_each(|(entry, other)| *entry = &*entry * &scale - other * &own);
                let divisor = row.iter().fold(BigInt::zero(), |gcd, entry| gcd.gcd(entry));
                row.iter_mut().for_each(|entry| *entry /= &divisor);
            }
        }
        for (bound, template) in self.bounds.iter_mut().zip(&templates.bounds) {
            let value = evaluate(&template.form, point);
            if bound.as_ref().is_some_and(|bound| value > *bound) {
                *bound = template.thresholds.iter().find(|threshold| **threshold >= value).cloned();
            }
        }
        for (stride, form) in self.strides.iter_mut().zip(&templates.congruences) {
            *stride = stride.gcd(&evaluate(form, &step));
        }
    }

    pub(super) fn facts(&self, templates: &Templates) -> Vec<Term> {
        let sum = |form: &Form, less: &BigInt| {
            Term::sum(
                form.iter()
                    .map(|(index, factor)| (templates.coordinates[*index].clone(), factor.clone())),
                -less,
            )
        };
        let distance = |form: &Form| sum(form, &evaluate(form, &self.first));
        let zero = Term::int(0);
        let mut facts = Vec::new();
        let mut is_constant = vec![false; self.first.len()];
        for row in &self.equalities {
            let form: Form =
                row.iter().cloned().enumerate().filter(|(_, factor)| !factor.is_zero()).collect();
            if let [(only, _)] = form[..] {
                is_constant[only] = true;
            }
            facts.push(distance(&form).equals(&zero));
        }
        let varies = |form: &Form| form.iter().any(|(index, _)| !is_constant[*index]);
        for (bound, template) in self.bounds.iter().zip(&templates.bounds) {
            let is_repeat = template.is_generic
                && template.form.iter().any(|(index, _)| self.first_equal[*index] != *index);
            if let Some(bound) = bound.as_ref().filter(|_| varies(&template.form) && !is_repeat) {
                facts.push(sum(&template.form, bound).le(&zero));
            }
        }
        for (stride, form) in self.strides.iter().zip(&templates.congruences) {
            if stride.is_positive() && !stride.is_one() {
                facts.push(distance(form).modulo(&Term::int(stride.clone())).equals(&zero));
            }
        }
        facts
    }
}
