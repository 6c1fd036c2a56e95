//! Linear equations over the integers. Whatever overflows is dropped, which only loses knowledge.

use smallvec::{SmallVec, smallvec};

/// An unknown. Elimination removes the earlier kinds first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    /// One that is about to be projected away.
    Hidden(usize),
    /// The number of nodes in a summary.
    Length(usize),
    /// A symbol that can have either sign, read as unsigned.
    Unsigned(usize),
    /// A symbol, read as signed.
    Signed(usize),
    One,
}

/// A sum of multiples of atoms, sorted and without zeros.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Linear(SmallVec<[(Atom, i128); 4]>);

impl Linear {
    pub(crate) fn of(atom: Atom) -> Self {
        Self(smallvec![(atom, 1)])
    }

    pub(crate) fn constant(value: i128) -> Self {
        Self([(Atom::One, value)].into_iter().filter(|_| value != 0).collect())
    }

    /// The nodes in some summaries, and `singles` more.
    pub(crate) fn nodes(
        singles: usize,
        summaries: impl IntoIterator<Item = usize>,
    ) -> Option<Self> {
        let add = |sum: Self, summary| sum.plus(1, &Self::of(Atom::Length(summary)));
        summaries.into_iter().try_fold(Self::constant(singles as i128), add)
    }

    pub(super) fn terms(&self) -> &[(Atom, i128)] {
        &self.0
    }

    pub(super) fn factor(&self, atom: Atom) -> i128 {
        self.0.iter().find(|term| term.0 == atom).map_or(0, |term| term.1)
    }

    /// `self + factor × other`
    pub(crate) fn plus(mut self, factor: i128, other: &Self) -> Option<Self> {
        for &(atom, amount) in &other.0 {
            let amount = amount.checked_mul(factor)?;
            match self.0.binary_search_by_key(&atom, |term| term.0) {
                Ok(index) => self.0[index].1 = self.0[index].1.checked_add(amount)?,
                Err(index) => self.0.insert(index, (atom, amount)),
            }
        }
        self.0.retain(|term| term.1 != 0);
        self.0.iter().all(|term| term.1.unsigned_abs() < 1 << 100).then_some(self)
    }

    /// A positive multiple of `self` with `atom` cancelled by `row`, and the multiplier.
    pub(super) fn cancel(&self, atom: Atom, row: &Self) -> Option<(Self, i128)> {
        let (own, other) = (self.factor(atom), row.factor(atom));
        let sum = Self::default().plus(other.abs(), self)?.plus(-own * other.signum(), row)?;
        Some((sum, other.abs()))
    }

    pub(crate) fn substitute(&self, mut meaning: impl FnMut(Atom) -> Option<Self>) -> Option<Self> {
        self.0
            .iter()
            .try_fold(Self::default(), |sum, &(atom, factor)| sum.plus(factor, &meaning(atom)?))
    }

    fn normalized(mut self) -> Self {
        let gcd = |mut a: i128, mut b: i128| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a.abs()
        };
        let sign = self.0.first().map_or(1, |term| term.1.signum());
        let divisor = sign * self.0.iter().fold(0, |divisor, term| gcd(divisor, term.1));
        self.0.iter_mut().for_each(|term| term.1 /= divisor);
        self
    }
}

/// Sums that are zero, in reduced echelon form, so that equal systems are equal values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Equations(Vec<Linear>);

impl Equations {
    pub(crate) fn rows(&self) -> &[Linear] {
        &self.0
    }

    pub(super) fn mentions(&self, atom: Atom) -> bool {
        self.0.iter().any(|row| row.factor(atom) != 0)
    }

    fn reduce(&self, sum: Linear) -> Option<Linear> {
        self.0.iter().try_fold(sum, |sum, row| match sum.factor(row.0[0].0) {
            0 => Some(sum),
            _ => Some(sum.cancel(row.0[0].0, row)?.0.normalized()),
        })
    }

    pub(crate) fn imply(&self, sum: Linear) -> bool {
        self.reduce(sum).is_some_and(|rest| rest.0.is_empty())
    }

    /// Adds that `left` equals `right`.
    pub(crate) fn equate(&mut self, left: Linear, right: Option<Linear>) {
        self.insert(right.and_then(|right| left.plus(-1, &right)));
    }

    fn insert(&mut self, sum: Option<Linear>) {
        let Some(new) = sum.and_then(|sum| self.reduce(sum)).filter(|sum| !sum.0.is_empty()) else {
            return;
        };
        let (pivot, new) = (new.0[0].0, new.normalized());
        self.0.retain_mut(|row| {
            row.factor(pivot) == 0
                || row.cancel(pivot, &new).map(|(rest, _)| *row = rest.normalized()).is_some()
        });
        self.0.push(new);
        self.0.sort_unstable();
    }

    /// Replaces each atom by its meaning, and projects away those that have none.
    pub(super) fn translate(&self, meaning: impl Fn(Atom) -> Option<Linear>) -> Self {
        let mut atoms = self.0.iter().flat_map(|row| &row.0).map(|term| term.0);
        if atoms.all(|atom| meaning(atom) == Some(Linear::of(atom))) {
            return self.clone();
        }
        let (mut result, mut hidden) = (Self::default(), Hidden::default());
        for row in &self.0 {
            result.insert(row.substitute(|atom| meaning(atom).or_else(|| hidden.name(atom))));
        }
        result.visible()
    }

    /// What follows for new atoms, each of which is defined by a sum of the present ones.
    pub(crate) fn image(&self, definitions: impl Iterator<Item = (Atom, Linear)>) -> Self {
        let (mut result, mut hidden) = (Self::default(), Hidden::default());
        let mut hide = |sum: &Linear| {
            sum.substitute(|atom| {
                if atom == Atom::One { Some(Linear::of(atom)) } else { hidden.name(atom) }
            })
        };
        self.0.iter().for_each(|row| result.insert(hide(row)));
        definitions.for_each(|(atom, sum)| result.equate(Linear::of(atom), hide(&sum)));
        result.visible()
    }

    /// The equations that follow from each of two systems, by Zassenhaus's algorithm.
    pub(crate) fn common(&self, other: &Self) -> Self {
        let (mut result, mut hidden) = (Self::default(), Hidden::default());
        for row in &self.0 {
            result.insert(
                row.substitute(|atom| hidden.name(atom)).and_then(|copy| copy.plus(1, row)),
            );
        }
        other.0.iter().for_each(|row| result.insert(row.substitute(|atom| hidden.name(atom))));
        result.visible()
    }

    fn visible(mut self) -> Self {
        self.0.retain(|row| !matches!(row.0[0].0, Atom::Hidden(_)));
        self
    }
}

#[derive(Default)]
struct Hidden(Vec<Atom>);

impl Hidden {
    fn name(&mut self, atom: Atom) -> Option<Linear> {
        let index = self.0.iter().position(|&known| known == atom).unwrap_or(self.0.len());
        self.0.extend((index == self.0.len()).then_some(atom));
        Some(Linear::of(Atom::Hidden(index)))
    }
}
