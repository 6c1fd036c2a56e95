// Equality and order.

pub enum Ordering {
    Less = -1,
    Equal = 0,
    Greater = 1,
}

pub fn max<T: Ord>(a: T, b: T) -> T {
    a.max(b)
}
pub fn min<T: Ord>(a: T, b: T) -> T {
    a.min(b)
}

pub trait PartialEq<Rhs = Self> {
    fn eq(&self, other: &Rhs) -> bool;
    fn ne(&self, other: &Rhs) -> bool {
        !self.eq(other)
    }
}
impl<A: PartialEq<B>, B> PartialEq<&B> for &A {
    fn eq(&self, other: &&B) -> bool {
        A::eq(self, other)
    }
    fn ne(&self, other: &&B) -> bool {
        A::ne(self, other)
    }
}
impl<A: PartialEq<B>, B> PartialEq<&mut B> for &mut A {
    fn eq(&self, other: &&mut B) -> bool {
        A::eq(self, other)
    }
    fn ne(&self, other: &&mut B) -> bool {
        A::ne(self, other)
    }
}
impl<T: PartialEq> PartialEq for Box<T> {
    fn eq(&self, other: &Self) -> bool {
        T::eq(self, other)
    }
    fn ne(&self, other: &Self) -> bool {
        T::ne(self, other)
    }
}
impl PartialEq for () {
    fn eq(&self, _: &()) -> bool {
        true
    }
}
impl<A: PartialEq, B: PartialEq> PartialEq for (A, B) {
    fn eq(&self, other: &Self) -> bool {
        A::eq(&self.0, &other.0) && B::eq(&self.1, &other.1)
    }
    fn ne(&self, other: &Self) -> bool {
        A::ne(&self.0, &other.0) || B::ne(&self.1, &other.1)
    }
}
impl<T: PartialEq> PartialEq for Option<T> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Some(a), Some(b)) => T::eq(a, b),
            (None, None) => true,
            _ => false,
        }
    }
}
impl<T: PartialEq, E: PartialEq> PartialEq for Result<T, E> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Ok(a), Ok(b)) => T::eq(a, b),
            (Err(a), Err(b)) => E::eq(a, b),
            _ => false,
        }
    }
}
impl PartialEq for Ordering {
    fn eq(&self, other: &Self) -> bool {
        matches!(
            (self, other),
            (Self::Less, Self::Less) | (Self::Equal, Self::Equal) | (Self::Greater, Self::Greater)
        )
    }
}

pub trait PartialOrd<Rhs = Self> {
    fn partial_cmp(&self, other: &Rhs) -> Option<Ordering>;
    fn lt(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Ordering::Less))
    }
    fn le(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Ordering::Less | Ordering::Equal))
    }
    fn gt(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Ordering::Greater))
    }
    fn ge(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Ordering::Greater | Ordering::Equal))
    }
}
impl<A: PartialOrd<B>, B> PartialOrd<&B> for &A {
    fn partial_cmp(&self, other: &&B) -> Option<Ordering> {
        A::partial_cmp(self, other)
    }
    fn lt(&self, other: &&B) -> bool {
        A::lt(self, other)
    }
    fn le(&self, other: &&B) -> bool {
        A::le(self, other)
    }
    fn gt(&self, other: &&B) -> bool {
        A::gt(self, other)
    }
    fn ge(&self, other: &&B) -> bool {
        A::ge(self, other)
    }
}

pub trait Ord: PartialOrd + Sized {
    fn cmp(&self, other: &Self) -> Ordering;
    fn max(self, other: Self) -> Self {
        if Self::lt(&other, &self) { self } else { other }
    }
    fn min(self, other: Self) -> Self {
        if Self::lt(&other, &self) { other } else { self }
    }
}
