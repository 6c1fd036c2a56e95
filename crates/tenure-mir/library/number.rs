// The methods of all integers. Those without a body are operations of the core language.

pub trait Primitive:
    Copy
    + core::cmp::PartialOrd
    + ops::Add<Output = Self>
    + ops::Sub<Output = Self>
    + ops::Mul<Output = Self>
    + ops::Div<Output = Self>
    + ops::Rem<Output = Self>
{
    const MIN: Self;
    const MAX: Self;
    fn zero() -> Self;
    fn one() -> Self;
    fn cast<T>(value: T) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    fn wrapping_mul(self, other: Self) -> Self;
    fn add_overflows(self, other: Self) -> bool;
    fn sub_overflows(self, other: Self) -> bool;
    fn mul_overflows(self, other: Self) -> bool;
    fn div_overflows(self, other: Self) -> bool;

    fn wrapping_neg(self) -> Self {
        Self::zero().wrapping_sub(self)
    }
    fn overflowing_add(self, other: Self) -> (Self, bool) {
        (self.wrapping_add(other), self.add_overflows(other))
    }
    fn overflowing_sub(self, other: Self) -> (Self, bool) {
        (self.wrapping_sub(other), self.sub_overflows(other))
    }
    fn overflowing_mul(self, other: Self) -> (Self, bool) {
        (self.wrapping_mul(other), self.mul_overflows(other))
    }
    fn checked_add(self, other: Self) -> Option<Self> {
        if self.add_overflows(other) { None } else { Some(self + other) }
    }
    fn checked_sub(self, other: Self) -> Option<Self> {
        if self.sub_overflows(other) { None } else { Some(self - other) }
    }
    fn checked_mul(self, other: Self) -> Option<Self> {
        if self.mul_overflows(other) { None } else { Some(self * other) }
    }
    fn checked_div(self, other: Self) -> Option<Self> {
        if other == Self::zero() || self.div_overflows(other) { None } else { Some(self / other) }
    }
    fn checked_rem(self, other: Self) -> Option<Self> {
        if other == Self::zero() || self.div_overflows(other) { None } else { Some(self % other) }
    }
    fn saturating_add(self, other: Self) -> Self {
        if !self.add_overflows(other) {
            self + other
        } else if other.is_negative() {
            Self::MIN
        } else {
            Self::MAX
        }
    }
    fn saturating_sub(self, other: Self) -> Self {
        if !self.sub_overflows(other) {
            self - other
        } else if other.is_negative() {
            Self::MAX
        } else {
            Self::MIN
        }
    }
    fn is_negative(self) -> bool {
        self < Self::zero()
    }
    fn is_positive(self) -> bool {
        self > Self::zero()
    }
    fn abs(self) -> Self {
        if self.is_negative() { Self::zero() - self } else { self }
    }
    fn signum(self) -> Self {
        if self.is_negative() {
            Self::zero() - Self::one()
        } else if self.is_positive() {
            Self::one()
        } else {
            self
        }
    }
    fn rem_euclid(self, other: Self) -> Self {
        let remainder = self % other;
        if !remainder.is_negative() {
            remainder
        } else if other.is_negative() {
            remainder - other
        } else {
            remainder + other
        }
    }
    fn max(self, other: Self) -> Self {
        if other < self { self } else { other }
    }
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }
    fn clamp(self, low: Self, high: Self) -> Self {
        assert!(low <= high);
        self.max(low).min(high)
    }
    fn cmp(&self, other: &Self) -> Ordering {
        if *self < *other {
            Ordering::Less
        } else if *self == *other {
            Ordering::Equal
        } else {
            Ordering::Greater
        }
    }
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(Primitive::cmp(self, other))
    }
}
