//! Stand-ins for the parts of the standard library that need no unsafe code.
//!
//! An item here replaces the one with the same last name in `std`, `core`, `alloc` or a harness
//! crate. Generic parameters and variants are in the same order as there. `Primitive` has the
//! methods of all integers; those without a body are operations of the core language.
#![crate_type = "lib"]

use Option::{None, Some};
use Result::{Err, Ok};
use core::ops;

pub enum Option<T> {
    None,
    Some(T),
}
pub enum Result<T, E> {
    Ok(T),
    Err(E),
}
pub enum ControlFlow<B, C> {
    Continue(C),
    Break(B),
}
pub enum Infallible {}
pub enum Ordering {
    Less = -1,
    Equal = 0,
    Greater = 1,
}
pub struct Range<T> {
    pub start: T,
    pub end: T,
}
pub struct RangeFrom<T> {
    pub start: T,
}
pub struct RangeInclusive<T> {
    start: T,
    end: T,
    exhausted: bool,
}
pub struct Rev<I>(I);

pub fn replace<T>(target: &mut T, mut value: T) -> T {
    core::mem::swap(target, &mut value);
    value
}
pub fn take<T: Default>(target: &mut T) -> T {
    replace(target, T::default())
}
pub fn black_box<T>(value: T) -> T {
    value
}
pub fn max<T: Ord>(a: T, b: T) -> T {
    a.max(b)
}
pub fn min<T: Ord>(a: T, b: T) -> T {
    a.min(b)
}
pub fn any<T: Arbitrary>() -> T {
    T::any()
}

pub fn assert(condition: bool, _: &str) {
    assert!(condition);
}
pub fn cover(_: bool, _: &str) {}
pub fn any_where<T: Arbitrary, F: FnOnce(&T) -> bool>(is_wanted: F) -> T {
    let value = T::any();
    if !is_wanted(&value) {
        std::process::exit(0);
    }
    value
}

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

impl<T> Option<T> {
    pub fn is_some(&self) -> bool {
        matches!(self, Some(_))
    }
    pub fn is_none(&self) -> bool {
        matches!(self, None)
    }
    pub fn unwrap(self) -> T {
        match self {
            Some(value) => value,
            None => panic!("called `Option::unwrap()` on a `None` value"),
        }
    }
    pub fn expect(self, _: &str) -> T {
        match self {
            Some(value) => value,
            None => panic!("called `Option::expect()` on a `None` value"),
        }
    }
    pub fn unwrap_or(self, default: T) -> T {
        match self {
            Some(value) => value,
            None => default,
        }
    }
    pub fn unwrap_or_else<F: FnOnce() -> T>(self, f: F) -> T {
        match self {
            Some(value) => value,
            None => f(),
        }
    }
    pub fn unwrap_or_default(self) -> T
    where
        T: Default,
    {
        match self {
            Some(value) => value,
            None => T::default(),
        }
    }
    pub fn as_ref(&self) -> Option<&T> {
        match self {
            Some(value) => Some(value),
            None => None,
        }
    }
    pub fn as_mut(&mut self) -> Option<&mut T> {
        match self {
            Some(value) => Some(value),
            None => None,
        }
    }
    pub fn as_deref(&self) -> Option<&T::Target>
    where
        T: Deref,
    {
        match self {
            Some(value) => Some(value.deref()),
            None => None,
        }
    }
    pub fn as_deref_mut(&mut self) -> Option<&mut T::Target>
    where
        T: DerefMut,
    {
        match self {
            Some(value) => Some(value.deref_mut()),
            None => None,
        }
    }
    pub fn take(&mut self) -> Self {
        replace(self, None)
    }
    pub fn replace(&mut self, value: T) -> Self {
        replace(self, Some(value))
    }
    pub fn map<U, F: FnOnce(T) -> U>(self, f: F) -> Option<U> {
        match self {
            Some(value) => Some(f(value)),
            None => None,
        }
    }
    pub fn map_or<U, F: FnOnce(T) -> U>(self, default: U, f: F) -> U {
        match self {
            Some(value) => f(value),
            None => default,
        }
    }
    pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, f: F) -> Option<U> {
        match self {
            Some(value) => f(value),
            None => None,
        }
    }
    pub fn is_some_and<F: FnOnce(T) -> bool>(self, f: F) -> bool {
        self.map_or(false, f)
    }
    pub fn filter<P: FnOnce(&T) -> bool>(self, keep: P) -> Self {
        if let Some(value) = self {
            if keep(&value) {
                return Some(value);
            }
        }
        None
    }
    pub fn or(self, other: Self) -> Self {
        if self.is_some() { self } else { other }
    }
    pub fn ok_or<E>(self, error: E) -> Result<T, E> {
        match self {
            Some(value) => Ok(value),
            None => Err(error),
        }
    }
}

impl<T: Copy> Option<&T> {
    pub fn copied(self) -> Option<T> {
        match self {
            Some(value) => Some(*value),
            None => None,
        }
    }
}

impl<T, E> Result<T, E> {
    pub fn is_ok(&self) -> bool {
        matches!(self, Ok(_))
    }
    pub fn is_err(&self) -> bool {
        matches!(self, Err(_))
    }
    pub fn ok(self) -> Option<T> {
        match self {
            Ok(value) => Some(value),
            Err(_) => None,
        }
    }
    pub fn err(self) -> Option<E> {
        match self {
            Ok(_) => None,
            Err(error) => Some(error),
        }
    }
    pub fn unwrap(self) -> T {
        match self {
            Ok(value) => value,
            Err(_) => panic!("called `Result::unwrap()` on an `Err` value"),
        }
    }
    pub fn expect(self, _: &str) -> T {
        match self {
            Ok(value) => value,
            Err(_) => panic!("called `Result::expect()` on an `Err` value"),
        }
    }
    pub fn unwrap_or(self, default: T) -> T {
        self.ok().unwrap_or(default)
    }
    pub fn map<U, F: FnOnce(T) -> U>(self, f: F) -> Result<U, E> {
        match self {
            Ok(value) => Ok(f(value)),
            Err(error) => Err(error),
        }
    }
    pub fn map_err<F, O: FnOnce(E) -> F>(self, f: O) -> Result<T, F> {
        match self {
            Ok(value) => Ok(value),
            Err(error) => Err(f(error)),
        }
    }
    pub fn and_then<U, F: FnOnce(T) -> Result<U, E>>(self, f: F) -> Result<U, E> {
        match self {
            Ok(value) => f(value),
            Err(error) => Err(error),
        }
    }
}

pub trait Try: Sized {
    type Output;
    type Residual;
    fn branch(self) -> ControlFlow<Self::Residual, Self::Output>;
}
pub trait FromResidual<R> {
    fn from_residual(residual: R) -> Self;
}
impl<T> Try for Option<T> {
    type Output = T;
    type Residual = Option<Infallible>;
    fn branch(self) -> ControlFlow<Option<Infallible>, T> {
        match self {
            Some(value) => ControlFlow::Continue(value),
            None => ControlFlow::Break(None),
        }
    }
}
impl<T, E> Try for Result<T, E> {
    type Output = T;
    type Residual = Result<Infallible, E>;
    fn branch(self) -> ControlFlow<Result<Infallible, E>, T> {
        match self {
            Ok(value) => ControlFlow::Continue(value),
            Err(error) => ControlFlow::Break(Err(error)),
        }
    }
}
impl<T> FromResidual<Option<Infallible>> for Option<T> {
    fn from_residual(_: Option<Infallible>) -> Self {
        None
    }
}
impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Result<T, F> {
    fn from_residual(residual: Result<Infallible, E>) -> Self {
        match residual {
            Err(error) => Err(F::from(error)),
        }
    }
}

pub trait From<T> {
    fn from(value: T) -> Self;
}
pub trait Into<T> {
    fn into(self) -> T;
}
impl<T> From<T> for T {
    fn from(value: T) -> T {
        value
    }
}
impl<T, U: From<T>> Into<U> for T {
    fn into(self) -> U {
        U::from(self)
    }
}

pub trait Deref {
    type Target;
    fn deref(&self) -> &Self::Target;
}
pub trait DerefMut: Deref {
    fn deref_mut(&mut self) -> &mut Self::Target;
}
pub trait AsRef<T> {
    fn as_ref(&self) -> &T;
}
pub trait AsMut<T> {
    fn as_mut(&mut self) -> &mut T;
}
impl<T> Deref for Box<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self
    }
}
impl<T> DerefMut for Box<T> {
    fn deref_mut(&mut self) -> &mut T {
        self
    }
}
impl<T> AsRef<T> for Box<T> {
    fn as_ref(&self) -> &T {
        self
    }
}
impl<T> AsMut<T> for Box<T> {
    fn as_mut(&mut self) -> &mut T {
        self
    }
}

pub trait Default {
    fn default() -> Self;
}
impl<T> Default for Option<T> {
    fn default() -> Self {
        None
    }
}

pub trait Clone {
    fn clone(&self) -> Self;
}
impl<T> Clone for &T {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T: Clone> Clone for Box<T> {
    fn clone(&self) -> Self {
        Box::new(T::clone(self))
    }
}
impl<T: Clone> Clone for Option<T> {
    fn clone(&self) -> Self {
        match self {
            Some(value) => Some(T::clone(value)),
            None => None,
        }
    }
}
impl<A: Clone, B: Clone> Clone for (A, B) {
    fn clone(&self) -> Self {
        (A::clone(&self.0), B::clone(&self.1))
    }
}

pub trait Arbitrary {
    fn any() -> Self;
}
impl Arbitrary for bool {
    fn any() -> Self {
        unreachable!("an arbitrary primitive is an operation of the core language")
    }
}
impl<T: Arbitrary> Arbitrary for Option<T> {
    fn any() -> Self {
        if bool::any() { Some(T::any()) } else { None }
    }
}
impl<A: Arbitrary, B: Arbitrary> Arbitrary for (A, B) {
    fn any() -> Self {
        (A::any(), B::any())
    }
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

pub trait Iterator: Sized {
    type Item;
    fn next(&mut self) -> Option<Self::Item>;
    fn rev(self) -> Rev<Self> {
        Rev(self)
    }
}
pub trait DoubleEndedIterator: Iterator {
    fn next_back(&mut self) -> Option<Self::Item>;
}
pub trait IntoIterator {
    type Item;
    type IntoIter;
    fn into_iter(self) -> Self::IntoIter;
}
impl<I: Iterator> IntoIterator for I {
    type Item = I::Item;
    type IntoIter = I;
    fn into_iter(self) -> I {
        self
    }
}

impl<T: Primitive> Range<T> {
    pub fn contains<U>(&self, value: &T) -> bool {
        self.start <= *value && *value < self.end
    }
}
impl<T: Primitive> RangeInclusive<T> {
    pub fn new(start: T, end: T) -> Self {
        Self { start, end, exhausted: false }
    }
    pub fn contains<U>(&self, value: &T) -> bool {
        !self.exhausted && self.start <= *value && *value <= self.end
    }
}
impl<T: Primitive> Iterator for Range<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let start = self.start;
        if start < self.end {
            self.start = start + T::one();
            Some(start)
        } else {
            None
        }
    }
}
impl<T: Primitive> DoubleEndedIterator for Range<T> {
    fn next_back(&mut self) -> Option<T> {
        if self.start < self.end {
            self.end = self.end - T::one();
            Some(self.end)
        } else {
            None
        }
    }
}
impl<T: Primitive> Iterator for RangeFrom<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let start = self.start;
        self.start = start + T::one();
        Some(start)
    }
}
impl<T: Primitive> Iterator for RangeInclusive<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let start = self.start;
        if self.exhausted || start > self.end {
            return None;
        }
        if start < self.end {
            self.start = start + T::one()
        } else {
            self.exhausted = true
        }
        Some(start)
    }
}
impl<T: Primitive> DoubleEndedIterator for RangeInclusive<T> {
    fn next_back(&mut self) -> Option<T> {
        let end = self.end;
        if self.exhausted || self.start > end {
            return None;
        }
        if self.start < end {
            self.end = end - T::one()
        } else {
            self.exhausted = true
        }
        Some(end)
    }
}
impl<I: Iterator> Iterator for &mut I {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> {
        I::next(self)
    }
}
impl<I: DoubleEndedIterator> Iterator for Rev<I> {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> {
        self.0.next_back()
    }
}
