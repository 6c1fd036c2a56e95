//! Sets of positions within an abstract object, and the bytes that accesses there touch.

use crate::id::ObjectId;
use crate::program::Shift;

/// Beyond the end of any object.
const FAR: i64 = 1 << 60;
/// Larger offsets and strides count as unknown, so that no sum wraps even with 32-bit pointers.
const LARGE: u64 = 1 << 29;

/// The offsets `offset + k × stride` that lie in `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) object: ObjectId,
    pub(crate) offset: i64,
    /// Zero for a single offset.
    pub(crate) stride: i64,
    start: i64,
    end: i64,
    /// If not zero, the pointer is anywhere in an array of this size at one of those offsets.
    run: i64,
}

/// The `size` bytes from each offset of a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Footprint {
    pub(crate) place: Place,
    size: i64,
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    i64::try_from(a).unwrap_or(1)
}

impl Place {
    pub(crate) fn start_of(object: ObjectId) -> Self {
        Self { object, offset: 0, stride: 0, start: 0, end: FAR, run: 0 }
    }

    pub(crate) fn anywhere_in(object: ObjectId) -> Self {
        Self { stride: 1, ..Self::start_of(object) }
    }

    pub(crate) fn at(object: ObjectId, offset: i64) -> Self {
        Self::start_of(object).shifted(&Shift { offset, ..Shift::default() })
    }

    /// Whether the pointer is known to be in some array within the object.
    pub(crate) fn is_confined(self) -> bool {
        self.end != FAR || self.run != 0
    }

    pub(crate) fn is_start(self) -> bool {
        self.offset == 0 && self.stride == 0
    }

    pub(crate) fn is_aligned(self, pointer_size: i64) -> bool {
        self.offset % pointer_size == 0 && self.stride % pointer_size == 0
    }

    pub(crate) fn shifted(mut self, shift: &Shift) -> Self {
        if self.run != 0 {
            return self;
        }
        if shift.offset.unsigned_abs().max(shift.stride.unsigned_abs()) > LARGE {
            return Self::anywhere_in(self.object);
        }
        match shift.array.filter(|size| size.unsigned_abs() <= LARGE) {
            Some(size) if self.stride == 0 => {
                (self.start, self.end) = (self.offset, self.offset + size);
            }
            Some(run) => return Self { run, ..self },
            None => {}
        }
        // Stepping back from a member to its struct stays exact. It cannot go on for ever.
        let steps_out = (-self.offset..0).contains(&shift.offset)
            && (!self.is_confined() || self.offset == self.start);
        if shift.walks && !(steps_out && self.stride == 0) {
            self.stride = gcd(self.stride, shift.offset);
        }
        self.offset += shift.offset;
        self.stride = gcd(self.stride, shift.stride);
        if shift.wraps {
            self.stride &= -self.stride;
        }
        self = self.normalised();
        if let Some(size) = shift.member.filter(|_| self.stride == 0) {
            (self.start, self.end) = (self.offset, self.offset + size);
        }
        self
    }

    fn normalised(mut self) -> Self {
        if self.stride != 0 {
            self.offset = self.offset.rem_euclid(self.stride);
        } else if self.offset.unsigned_abs() > LARGE {
            return Self::anywhere_in(self.object);
        } else if !(self.start..=self.end).contains(&self.offset) {
            (self.start, self.end) = (0, FAR);
        }
        self
    }

    /// What an access of `size` bytes touches, or one of unknown size.
    pub(crate) fn footprint(self, size: Option<i64>) -> Footprint {
        let size = match size {
            _ if self.run != 0 => self.run.max(size.unwrap_or(0)),
            Some(size) => size,
            None if self.stride == 0 => self.end - self.offset,
            None => FAR,
        };
        Footprint { place: self, size: size.min(FAR) }
    }
}

impl Footprint {
    pub(crate) fn whole(object: ObjectId) -> Self {
        Place::anywhere_in(object).footprint(Some(1))
    }

    fn span(self) -> (i64, i64) {
        let Place { offset, stride, start, end, .. } = self.place;
        if stride == 0 { (offset, offset + self.size) } else { (start, end) }
    }

    /// Whether two footprints in the same object may share a byte.
    pub(crate) fn overlaps(self, other: Self) -> bool {
        let ((start, end), (other_start, other_end)) = (self.span(), other.span());
        if start.max(other_start) >= end.min(other_end) {
            return false;
        }
        let period = gcd(self.place.stride, other.place.stride);
        period == 0 || {
            let gap = (other.place.offset - self.place.offset).rem_euclid(period);
            gap < self.size || period - gap < other.size
        }
    }

    pub(crate) fn starts_aligned(self, pointer_size: i64) -> bool {
        self.place.is_aligned(pointer_size) && self.place.run == 0
    }

    /// Where these bytes end up when `from` is copied to `to`.
    pub(crate) fn moved(self, from: Self, to: Self) -> Self {
        let distance = to.place.offset - from.place.offset;
        let blur = gcd(from.place.stride, to.place.stride);
        let stride = gcd(self.place.stride, blur);
        let (mut start, mut end) = if stride == 0 { (0, FAR) } else { to.span() };
        if blur == 0 && self.place.end != FAR && stride != 0 {
            start = start.max(self.place.start + distance);
            end = end.min(self.place.end + distance);
        }
        let (object, offset) = (to.place.object, self.place.offset + distance);
        let place = Place { object, offset, stride, start, end: end.min(FAR), run: self.place.run };
        Self { place: place.normalised(), size: self.size }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use tenure_ir::Id;

    use super::*;

    /// Up to three additions, each with the index that it really has.
    fn walk() -> impl Strategy<Value = (Place, i64)> {
        let step =
            (-16..40_i64, prop::sample::select(vec![0, 0, 8, 12, 24]), any::<bool>(), 0..4_i64);
        prop::collection::vec(step, 0..4).prop_map(|steps| {
            let start = (Place::start_of(ObjectId::from_index(0)), 0);
            steps.into_iter().fold(start, |(place, real), (offset, stride, walks, index)| {
                let shift = Shift { offset, stride, walks, ..Shift::default() };
                (place.shifted(&shift), real + offset + stride * index)
            })
        })
    }

    proptest! {
        #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn accesses_that_share_a_byte_overlap(a in walk(), b in walk(), sizes in (1..9_i64, 1..33_i64)) {
            if a.1 >= 0 && b.1 >= 0 && a.1 < b.1 + sizes.1 && b.1 < a.1 + sizes.0 {
                prop_assert!(a.0.footprint(Some(sizes.0)).overlaps(b.0.footprint(Some(sizes.1))));
                prop_assert!(a.0.footprint(None).overlaps(b.0.footprint(Some(sizes.1))));
            }
        }

        #[test]
        fn a_copy_carries_a_byte_to_its_new_place(byte in walk(), from in walk(), to in walk()) {
            if from.1 >= 0 && to.1 >= 0 && (from.1..from.1 + 48).contains(&byte.1) {
                let (source, target) = (from.0.footprint(Some(48)), to.0.footprint(Some(48)));
                let arrived = Place::at(byte.0.object, byte.1 - from.1 + to.1).footprint(Some(1));
                prop_assert!(byte.0.footprint(Some(1)).moved(source, target).overlaps(arrived));
            }
        }
    }
}
