//! The types that have arbitrary values.

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::cell::{Cell, RefCell};
use core::cmp::Ordering;
use core::marker::PhantomData;
use core::num::{NonZero, Saturating, Wrapping};
use core::ops::{Bound, Range, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive};
use core::time::Duration;

use crate::backend::input;
use crate::{any, any_where};

/// A type whose values [`any`] can give. Derive it, or write it to keep the type's invariant:
///
/// ```
/// use tenure_harness::{Arbitrary, any_where};
///
/// struct Percent(u8);
///
/// impl Arbitrary for Percent {
///     fn any() -> Self {
///         Self(any_where(|&value| value <= 100))
///     }
/// }
/// ```
pub trait Arbitrary: Sized {
    /// Any valid value, and no other.
    fn any() -> Self;

    /// An array of valid values.
    fn any_array<const N: usize>() -> [Self; N] {
        core::array::from_fn(|_| Self::any())
    }
}

macro_rules! scalars {
    ($($scalar:ident = $blank:literal)*) => {$(
        impl Arbitrary for $scalar {
            fn any() -> Self {
                input!($scalar)
            }

            // This is a tenth of the code that `from_fn` runs for each element.
            fn any_array<const N: usize>() -> [Self; N] {
                let mut values = [$blank; N];
                let mut index = 0;
                while index < N {
                    values[index] = Self::any();
                    index += 1;
                }
                values
            }
        }
    )*};
}

macro_rules! integers {
    ($($integer:ident)*) => {$(
        scalars!($integer = 0);

        impl Arbitrary for NonZero<$integer> {
            fn any() -> Self {
                Self::new(any_where(|&value| value != 0)).unwrap_or(Self::MAX)
            }
        }
    )*};
}

scalars!(bool = false f32 = 0.0 f64 = 0.0);
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

macro_rules! tuples {
    ($first:ident $($rest:ident)*) => {
        impl<$first: Arbitrary, $($rest: Arbitrary),*> Arbitrary for ($first, $($rest,)*) {
            fn any() -> Self {
                ($first::any(), $($rest::any(),)*)
            }
        }
        tuples!($($rest)*);
    };
    () => {};
}

tuples!(A B C D E F G H I J K L);

/// Each line is the type's parameters, the type, and any value of it.
macro_rules! built_from_others {
    ($([$($parameters:tt)*] $type:ty => $value:expr,)*) => {$(
        impl<$($parameters)*> Arbitrary for $type {
            fn any() -> Self {
                $value
            }
        }
    )*};
}

built_from_others! {
    [] () => {},
    [] char => char::from_u32(any_where(|&code| char::from_u32(code).is_some())).unwrap_or_default(),
    [] Ordering => i8::any().cmp(&0),
    [] Duration => Duration::new(any(), any_where(|&nanoseconds| nanoseconds < 1_000_000_000)),
    [T: ?Sized] PhantomData<T> => PhantomData,
    [T: Arbitrary, const N: usize] [T; N] => T::any_array(),
    [T: Arbitrary] Option<T> => if any() { Some(any()) } else { None },
    [T: Arbitrary, E: Arbitrary] Result<T, E> => if any() { Ok(any()) } else { Err(any()) },
    [T: Arbitrary] Box<T> => Box::new(any()),
    [T: Arbitrary] Rc<T> => Rc::new(any()),
    [T: Arbitrary] Cell<T> => Cell::new(any()),
    [T: Arbitrary] RefCell<T> => RefCell::new(any()),
    [T: Arbitrary] Wrapping<T> => Wrapping(any()),
    [T: Arbitrary] Saturating<T> => Saturating(any()),
    [T: Arbitrary] Range<T> => any()..any(),
    [T: Arbitrary] RangeFrom<T> => any()..,
    [T: Arbitrary] RangeInclusive<T> => any()..=any(),
    [T: Arbitrary] RangeTo<T> => ..any(),
    [T: Arbitrary] RangeToInclusive<T> => ..=any(),
    [T: Arbitrary] Bound<T> => match u8::any() {
        0 => Bound::Included(any()),
        1 => Bound::Excluded(any()),
        _ => Bound::Unbounded,
    },
}
