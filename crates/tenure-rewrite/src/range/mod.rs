//! Strided intervals that wrap as bit-vectors do.

mod transfer;

use smallvec::{SmallVec, smallvec};

use crate::bits::{mask, signed};

/// A non-empty set of bit-vectors: `start`, `start + stride`, and so on to `start + span`, all
/// modulo 2<sup>width</sup>.
///
/// A range wider than 128 bits is always full, and its bounds saturate: draw nothing from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    start: u128,
    span: u128,
    stride: u128,
    width: u32,
}

fn gcd(mut a: u128, mut b: u128) -> u128 {
    if a == 1 || b == 1 {
        return 1;
    }
    while b != 0 {
        (a, b) = (b, remainder(a, b));
    }
    a
}

/// `a % b`, and `a` for a zero `b`. Nearly all strides are powers of two, which need no division.
fn remainder(a: u128, b: u128) -> u128 {
    let below = b.wrapping_sub(1);
    if b & below == 0 { a & below } else { a % b }
}

impl Range {
    /// Every value of this width.
    pub fn full(width: u32) -> Self {
        Self { start: 0, span: mask(width), stride: 1, width }
    }

    /// The low `width` bits of `value` alone.
    pub fn constant(width: u32, value: u128) -> Self {
        Self::strided(width, value, 0, 0)
    }

    /// From `min` to `max` as unsigned numbers, or `None` if no value lies between them.
    pub fn unsigned(width: u32, min: u128, max: u128) -> Option<Self> {
        let max = max.min(mask(width));
        (min <= max).then(|| Self::strided(width, min, max - min, 1))
    }

    /// From `min` to `max` as signed numbers, or `None` if no value lies between them.
    pub fn signed(width: u32, min: i128, max: i128) -> Option<Self> {
        let greatest = (mask(width) >> 1) as i128;
        let (min, max) = (min.max(-greatest - 1), max.min(greatest));
        (min <= max).then(|| Self::strided(width, min as u128, max.abs_diff(min), 1))
    }

    /// `start` plus the multiples of `stride` up to `span`, wrapping.
    pub fn strided(width: u32, start: u128, span: u128, stride: u128) -> Self {
        let all = mask(width);
        if width > 128 {
            return Self::full(width);
        }
        let span = span - remainder(span, stride);
        if span == 0 {
            return Self { start: start & all, span: 0, stride: 0, width };
        }
        if span > all || (stride.is_power_of_two() && all - span == stride - 1) {
            return Self::congruent(width, start, stride.trailing_zeros());
        }
        Self { start: start & all, span, stride, width }
    }

    /// The values whose low `bits` bits are those of `value`.
    pub(crate) fn congruent(width: u32, value: u128, bits: u32) -> Self {
        if width > 128 {
            return Self::full(width);
        }
        if bits >= width {
            return Self::constant(width, value);
        }
        Self { start: value & mask(bits), span: mask(width) - mask(bits), stride: 1 << bits, width }
    }

    /// The width of the members.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The distance between neighbouring members, or 0 for a single value. If the range wraps,
    /// this holds on each side of the wrap.
    pub fn stride(&self) -> u128 {
        self.stride
    }

    /// The number of members, saturating.
    pub fn count(&self) -> u128 {
        self.span.checked_div(self.stride).unwrap_or(0).saturating_add(1)
    }

    /// Whether every value is a member.
    pub fn is_full(&self) -> bool {
        self.stride == 1 && self.span == mask(self.width)
    }

    /// The only member, if there is just one.
    pub fn as_constant(&self) -> Option<u128> {
        (self.span == 0).then_some(self.start)
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: u128) -> bool {
        let distance = value.wrapping_sub(self.start) & mask(self.width);
        distance <= self.span && remainder(distance, self.stride) == 0
    }

    /// The least member, unsigned.
    pub fn umin(&self) -> u128 {
        self.unsigned_bounds().0
    }

    /// The greatest member, unsigned.
    pub fn umax(&self) -> u128 {
        self.unsigned_bounds().1
    }

    /// The least member, signed.
    pub fn smin(&self) -> i128 {
        self.signed_bounds().0
    }

    /// The greatest member, signed.
    pub fn smax(&self) -> i128 {
        self.signed_bounds().1
    }

    /// The members, from the start of the range.
    pub fn members(&self) -> impl Iterator<Item = u128> + use<> {
        let Self { start, stride, width, .. } = *self;
        (0..self.count()).map(move |step| start.wrapping_add(step * stride) & mask(width))
    }

    pub(crate) fn span(&self) -> u128 {
        self.span
    }

    /// How many low bits all members share.
    pub(crate) fn fixed_bits(&self) -> u32 {
        self.stride.trailing_zeros().min(self.width)
    }

    /// How many low bits are zero in all members.
    pub(crate) fn trailing_zeros(&self) -> u32 {
        self.fixed_bits().min(self.start.trailing_zeros())
    }

    /// The range with its bounds forgotten.
    pub(crate) fn unbounded(&self) -> Self {
        Self::congruent(self.width, self.start, self.fixed_bits())
    }

    pub(crate) fn is_non_negative(&self) -> bool {
        self.width <= 128 && self.umax() <= mask(self.width) >> 1
    }

    fn wraps(&self) -> bool {
        self.span > mask(self.width) - self.start
    }

    pub(crate) fn unsigned_bounds(&self) -> (u128, u128) {
        if !self.wraps() {
            return (self.start, self.start + self.span);
        }
        let all = mask(self.width);
        let max = all - remainder(all - self.start, self.stride);
        (max.wrapping_add(self.stride) & all, max)
    }

    pub(crate) fn signed_bounds(&self) -> (i128, i128) {
        let sign = mask(self.width) ^ mask(self.width) >> 1;
        let (min, max) = Self { start: self.start ^ sign, ..*self }.unsigned_bounds();
        (signed(self.width, min ^ sign), signed(self.width, max ^ sign))
    }

    /// The least and greatest member of each of the one or two runs that do not wrap.
    pub(crate) fn runs(&self) -> SmallVec<[(u128, u128); 2]> {
        let (min, max) = self.unsigned_bounds();
        if !self.wraps() {
            return smallvec![(min, max)];
        }
        smallvec![(min, self.start.wrapping_add(self.span) & mask(self.width)), (self.start, max)]
    }

    /// Exactly the members from `low` to `high`, as ranges that do not wrap.
    pub(crate) fn clip(&self, low: u128, high: u128) -> impl Iterator<Item = Self> + use<> {
        let Self { stride, width, .. } = *self;
        self.runs().into_iter().filter_map(move |(first, last)| {
            let (low, high) = (low.max(first), high.min(last));
            if low > high {
                return None;
            }
            let start = last - ((last - low) - remainder(last - low, stride));
            (start <= high).then(|| Self::strided(width, start, high - start, stride))
        })
    }

    /// A range that holds the members of both, which must have one width.
    pub fn join(&self, other: &Self) -> Self {
        let all = mask(self.width);
        let starting_at = |first: &Self, second: &Self| {
            let distance = second.start.wrapping_sub(first.start) & all;
            let span = distance.checked_add(second.span).filter(|&span| span <= all)?;
            let stride = gcd(gcd(first.stride, second.stride), distance);
            Some(Self::strided(self.width, first.start, span.max(first.span), stride))
        };
        match (starting_at(self, other), starting_at(other, self)) {
            (Some(a), Some(b)) => std::cmp::min_by_key(a, b, |range| (range.span, range.start)),
            (Some(range), None) | (None, Some(range)) => range,
            (None, None) => {
                let differing = self.stride | other.stride | (self.start ^ other.start);
                Self::congruent(self.width, self.start, differing.trailing_zeros())
            }
        }
    }

    /// A range that holds the common members, or `None` if there are certainly none. Both must
    /// have one width.
    pub fn meet(&self, other: &Self) -> Option<Self> {
        if self.is_full() {
            return Some(*other);
        }
        if other.is_full() {
            return Some(*self);
        }
        let order = |range: &Self| range.stride.wrapping_sub(1);
        let (coarse, fine) =
            if order(self) >= order(other) { (self, other) } else { (other, self) };
        let common = gcd(self.stride, other.stride);
        let mut result: Option<Self> = None;
        for (low, high) in fine.runs() {
            for part in coarse.clip(low, high) {
                let step = if part.span == 0 { fine.stride } else { common };
                if remainder(part.start - low, step) == 0 {
                    result = Some(result.map_or(part, |sum| sum.join(&part)));
                }
            }
        }
        [result?, *self, *other].into_iter().min_by_key(Self::count)
    }

    /// The range without `value` where that can be expressed, or `None` if nothing is left.
    pub fn without(&self, value: u128) -> Option<Self> {
        let Self { start, span, stride, width } = *self;
        if !self.contains(value) {
            return Some(*self);
        }
        let shorter = span.checked_sub(stride).filter(|_| span != 0)?;
        let circular = mask(width) - span == stride - 1;
        Some(if value == start || circular {
            Self::strided(width, value.wrapping_add(stride), shorter, stride)
        } else if value == start.wrapping_add(span) & mask(width) {
            Self::strided(width, start, shorter, stride)
        } else {
            *self
        })
    }

    /// The wrapping sums of a member of each.
    pub fn add(&self, other: &Self) -> Self {
        let (start, stride) =
            (self.start.wrapping_add(other.start), gcd(self.stride, other.stride));
        match self.span.checked_add(other.span) {
            Some(span) => Self::strided(self.width, start, span, stride),
            None => Self::congruent(self.width, start, stride.trailing_zeros()),
        }
    }

    /// The wrapping differences of a member of each.
    pub fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    /// The negated members.
    pub(crate) fn neg(&self) -> Self {
        let start = self.start.wrapping_add(self.span).wrapping_neg();
        Self::strided(self.width, start, self.span, self.stride)
    }

    /// The members plus `distance`, wrapping.
    pub fn shifted(&self, distance: u128) -> Self {
        Self::strided(self.width, self.start.wrapping_add(distance), self.span, self.stride)
    }
}
