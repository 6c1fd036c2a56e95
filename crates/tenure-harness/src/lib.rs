//! What a Rust proof imports. `tenure verify` finds each [`macro@proof`] of a file or a Cargo
//! package, and checks it for every value that [`any`] can give.
//!
//! ```
//! use tenure_harness::{any, assume, proof};
//!
//! #[proof]
//! fn midpoint_lies_between() {
//!     let (low, high): (u32, u32) = any();
//!     assume(low <= high);
//!     let middle = low + (high - low) / 2;
//!     assert!(low <= middle && middle <= high);
//! }
//!
//! // Outside Tenure a proof is an ordinary function, which runs on the values that it is given.
//! tenure_harness::replay(&[&3_u32.to_le_bytes(), &9_u32.to_le_bytes()]);
//! midpoint_lies_between();
//! ```

#![no_std]

extern crate alloc;

mod arbitrary;
#[cfg(not(tenure))]
mod native;
#[cfg(tenure)]
mod symbolic;

use alloc::string::String;
use alloc::vec::Vec;

pub use arbitrary::Arbitrary;
#[cfg(not(tenure))]
use native as backend;
#[cfg(all(feature = "replay", not(tenure)))]
pub use native::replay;
#[cfg(tenure)]
use symbolic as backend;
pub use tenure_harness_macros::{Arbitrary, proof};

/// Any valid value of the type.
pub fn any<T: Arbitrary>() -> T {
    T::any()
}

/// Any valid value that `is_wanted` accepts.
pub fn any_where<T: Arbitrary, F: FnOnce(&T) -> bool>(is_wanted: F) -> T {
    let value = any();
    assume(is_wanted(&value));
    value
}

/// Any vector of at most `MAX` elements, with room for `MAX`.
pub fn any_vec<T: Arbitrary, const MAX: usize>() -> Vec<T> {
    let mut values = Vec::from(any::<[T; MAX]>());
    values.truncate(any_where(|&length| length <= MAX));
    values
}

/// Any string of at most `MAX` characters.
pub fn any_string<const MAX: usize>() -> String {
    let mut text = String::with_capacity(4 * MAX);
    text.extend(any_vec::<char, MAX>());
    text
}

/// Any part of `whole`, the empty ones included.
pub fn any_slice<T>(whole: &[T]) -> &[T] {
    let end = any_where(|&end| end <= whole.len());
    &whole[any_where(|&start| start <= end)..end]
}

/// Drops the executions in which `condition` is false. It restricts only what follows it.
///
/// # Panics
///
/// Outside Tenure, if the condition is false.
#[track_caller]
pub fn assume(condition: bool) {
    backend::assume(condition);
}

/// The files of this crate and of its macros, each with its path.
#[cfg(feature = "sources")]
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = &[
    ("harness/lib.rs", include_str!("lib.rs")),
    ("harness/arbitrary.rs", include_str!("arbitrary.rs")),
    ("harness/native.rs", include_str!("native.rs")),
    ("harness/symbolic.rs", include_str!("symbolic.rs")),
    ("macros/lib.rs", tenure_harness_macros::source!(lib)),
    ("macros/derive.rs", tenure_harness_macros::source!(derive)),
];
