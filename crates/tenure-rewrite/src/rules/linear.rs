//! Sums in normal form: multiples of distinct terms in order, then a constant.

use smallvec::SmallVec;

use super::Rule;
use crate::bits::mask;
use crate::terms::Args;
use crate::{Op, Range, Sort, Term, Terms};

/// A longer sum is not flattened into its users, or accumulating would take quadratic space.
const MAX_ATOMS: usize = 8;

/// A linear combination, at most 128 bits wide.
#[derive(Clone)]
pub(super) struct Sum {
    width: u32,
    /// Terms with their non-zero coefficients, ordered by term.
    pub(super) atoms: SmallVec<[(Term, u128); 4]>,
    pub(super) constant: u128,
    /// Whether like terms or constants were combined.
    pub(super) compressed: bool,
}

impl Sum {
    pub(super) fn new(width: u32) -> Self {
        Self { width, atoms: SmallVec::new(), constant: 0, compressed: false }
    }

    pub(super) fn add_atom(&mut self, atom: Term, factor: u128) {
        let factor = factor & mask(self.width);
        match self.atoms.binary_search_by_key(&atom, |entry| entry.0) {
            Ok(at) => {
                self.compressed = true;
                self.atoms[at].1 = self.atoms[at].1.wrapping_add(factor) & mask(self.width);
                if self.atoms[at].1 == 0 {
                    self.atoms.remove(at);
                }
            }
            Err(at) if factor != 0 => self.atoms.insert(at, (atom, factor)),
            Err(_) => {}
        }
    }

    /// Adds `factor * term`, looking into `term` if it is a sum.
    pub(super) fn add(&mut self, terms: &Terms, term: Term, factor: u128) {
        let parts = if terms.op(term) == Op::Add { terms.args(term) } else { &[] };
        // Any other factor would turn one multiplier into several.
        let cheap = parts.len() == 2 && terms.is_constant(parts[1])
            || [factor, factor.wrapping_neg()]
                .iter()
                .any(|f| (f & mask(self.width)).is_power_of_two());
        if parts.is_empty() || !cheap {
            return self.add_part(terms, term, factor);
        }
        for &part in parts {
            self.add_part(terms, part, factor);
        }
    }

    fn add_part(&mut self, terms: &Terms, part: Term, factor: u128) {
        if let Some(value) = terms.as_u128(part) {
            self.compressed |= self.constant != 0;
            self.constant =
                self.constant.wrapping_add(value.wrapping_mul(factor)) & mask(self.width);
        } else if let Some([atom, scale]) = terms.matches(part, Op::Mul)
            && let Some(scale) = terms.as_u128(scale)
        {
            self.add_atom(atom, scale.wrapping_mul(factor));
        } else {
            self.add_atom(part, factor);
        }
    }
}

impl Terms {
    pub(super) fn simplify_sum(&mut self, op: Op, width: u32, args: &[Term]) -> Option<Term> {
        if width > 128 {
            return None;
        }
        let parts: SmallVec<[(Term, u128); 4]> = match (op, args) {
            (Op::Sub, &[a, b]) => [(a, 1), (b, u128::MAX)].into_iter().collect(),
            (Op::Neg, &[a]) => [(a, u128::MAX)].into_iter().collect(),
            (Op::Mul, &[a, b]) => {
                let [a, b] = self.ordered(a, b);
                let Some(factor) = self.as_u128(b) else { return self.undo_division(a, b) };
                [(a, factor)].into_iter().collect()
            }
            _ => args.iter().map(|&arg| (arg, 1)).collect(),
        };
        let mut sum = Sum::new(width);
        for &(part, factor) in &parts {
            sum.add(self, part, factor);
        }
        let symbolic = parts.iter().filter(|part| !self.is_constant(part.0)).count();
        if sum.atoms.len() > MAX_ATOMS && symbolic > 1 {
            sum = Sum::new(width);
            for &(part, factor) in &parts {
                sum.add_part(self, part, factor);
            }
        }
        self.join_digits(&mut sum);
        let result = self.term_of_sum(&sum);
        if sum.compressed {
            self.count(Rule::AddCompress);
        } else if self.args(result).len() != args.len() || self.op(result) != op {
            self.count(Rule::AddFlatten);
        }
        Some(result)
    }

    pub(super) fn term_of_sum(&mut self, sum: &Sum) -> Term {
        let sort = Sort::BitVec(sum.width);
        let mut parts: SmallVec<[Term; 4]> = SmallVec::new();
        for &(atom, factor) in &sum.atoms {
            parts.push(if factor == 1 {
                atom
            } else {
                let factor = self.constant(sum.width, factor);
                self.intern(Op::Mul, sort, &[atom, factor])
            });
        }
        if sum.constant != 0 || parts.is_empty() {
            parts.push(self.constant(sum.width, sum.constant));
        }
        match parts[..] {
            [only] => only,
            _ => self.intern(Op::Add, sort, &parts),
        }
    }

    /// `a - b` as a linear combination.
    pub(super) fn difference(&self, a: Term, b: Term) -> Sum {
        let mut sum = Sum::new(self.width(a));
        sum.add(self, a, 1);
        sum.add(self, b, u128::MAX);
        sum
    }

    /// The range of `a - b` after like terms cancel, for at most 128 bits.
    pub(crate) fn range_of_difference(&self, a: Term, b: Term) -> Range {
        let sum = self.difference(a, b);
        sum.atoms.iter().fold(Range::constant(sum.width, sum.constant), |range, &(atom, factor)| {
            range.add(&self.range(atom).scaled(factor))
        })
    }

    /// The sum that [`Terms::base_and_constant`] splits into exactly `base` and `distance`.
    pub(crate) fn at_distance(&mut self, base: Term, distance: Term) -> Term {
        let mut parts =
            Args::from_slice(if self.op(base) == Op::Add { self.args(base) } else { &[] });
        let ends_in_constant = parts.last().is_some_and(|&last| self.is_constant(last));
        if self.as_u128(distance) == Some(0) && !ends_in_constant {
            return base;
        }
        if parts.is_empty() {
            parts.push(base);
        }
        parts.push(distance);
        self.intern(Op::Add, self.sort(base), &parts)
    }

    /// Splits a bit-vector of at most 128 bits into a base and a constant that is added to it.
    /// The base of a constant is `None`.
    pub(crate) fn base_and_constant(&mut self, term: Term) -> (Option<Term>, u128) {
        if let Some(value) = self.as_u128(term) {
            return (None, value);
        }
        if self.op(term) == Op::Add
            && let Some((&last, rest)) = self.args(term).split_last()
            && let Some(value) = self.as_u128(last)
        {
            let base = match *rest {
                [only] => only,
                _ => self.intern(Op::Add, self.sort(term), &Args::from_slice(rest)),
            };
            return (Some(base), value);
        }
        (Some(term), 0)
    }
}
