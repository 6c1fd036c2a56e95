//! Kani's names for what `tenure-harness` has, so that harnesses written for Kani run unchanged.

#![no_std]

extern crate alloc;

pub use tenure_harness::*;
// Tenure finds its own bounds, and a contract is checked only by a proof that names it.
pub use tenure_harness_macros::{
    KaniArbitrary as Arbitrary, ignored as ensures, ignored as loop_invariant, ignored as modifies,
    ignored as recursion, ignored as requires, ignored as solver, ignored as unwind,
    proof_for_contract, unsupported as should_panic, unsupported as stub,
    unsupported as stub_verified,
};

#[doc(hidden)]
pub fn unsupported() {
    #[cfg(tenure)]
    {
        unsafe extern "C" {
            safe fn __tenure_unsupported(what: *const core::ffi::c_char);
        }
        __tenure_unsupported(c"Kani's `stub`, `should_panic` or contract attributes".as_ptr());
    }
}

/// Tenure calls this in place of printing when it has to run the formatting.
#[doc(hidden)]
#[unsafe(no_mangle)]
pub fn __tenure_format(arguments: core::fmt::Arguments<'_>) {
    struct Nowhere;
    impl core::fmt::Write for Nowhere {
        fn write_str(&mut self, text: &str) -> core::fmt::Result {
            core::hint::black_box(text.as_bytes().last().copied());
            Ok(())
        }
    }
    assert!(core::fmt::write(&mut Nowhere, arguments).is_ok(), "formatting returned an error");
}

/// Tenure calls this in place of the search in `core`, whose steps depend on the text's address.
#[doc(hidden)]
#[unsafe(no_mangle)]
pub fn __tenure_first_byte(byte: u8, text: &[u8]) -> Option<usize> {
    let mut index = 0;
    while index < text.len() {
        if text[index] == byte {
            return Some(index);
        }
        index += 1;
    }
    None
}

/// The same, from the end.
#[doc(hidden)]
#[unsafe(no_mangle)]
pub fn __tenure_last_byte(byte: u8, text: &[u8]) -> Option<usize> {
    let mut index = text.len();
    while index > 0 {
        index -= 1;
        if text[index] == byte {
            return Some(index);
        }
    }
    None
}

/// Likewise in place of the count in `core`.
#[doc(hidden)]
#[unsafe(no_mangle)]
pub fn __tenure_count_characters(text: &[u8]) -> usize {
    let (mut index, mut count) = (0, 0);
    while index < text.len() {
        count += (text[index] & 0xC0 != 0x80) as usize;
        index += 1;
    }
    count
}

pub fn any_array<T: Arbitrary, const N: usize>() -> [T; N] {
    any()
}

#[track_caller]
pub fn assert(condition: bool, message: &'static str) {
    assert!(condition, "{message}");
}

/// Coverage does not change a verdict.
pub fn cover(_condition: bool, _message: &'static str) {}

#[macro_export]
macro_rules! cover {
    ($($condition:expr $(, $message:literal)? $(,)?)?) => {
        $crate::cover(true $(&& $condition)?, "")
    };
}

#[macro_export]
macro_rules! implies {
    ($premise:expr => $conclusion:expr) => {
        !($premise) || ($conclusion)
    };
}

pub mod vec {
    use alloc::vec::Vec;

    use crate::{Arbitrary, any};

    /// Unlike the harness's own, it has no spare room, so reading past its end is out of bounds.
    pub fn any_vec<T: Arbitrary, const MAX: usize>() -> Vec<T> {
        let mut values = crate::any_vec::<T, MAX>();
        values.shrink_to_fit();
        values
    }

    pub fn exact_vec<T: Arbitrary, const N: usize>() -> Vec<T> {
        any::<[T; N]>().into()
    }
}

pub mod slice {
    use crate::{any_slice, any_where};

    pub fn any_slice_of_array<T, const N: usize>(whole: &[T; N]) -> &[T] {
        any_slice(whole)
    }

    pub fn any_slice_of_array_mut<T, const N: usize>(whole: &mut [T; N]) -> &mut [T] {
        let end = any_where(|&end| end <= N);
        &mut whole[any_where(|&start| start <= end)..end]
    }
}
