//! Outside Tenure, inputs come from a list.

#[cfg(feature = "replay")]
extern crate std;

#[cfg(feature = "replay")]
std::thread_local! {
    /// The values that are left, the next one last.
    static VALUES: core::cell::RefCell<alloc::vec::Vec<alloc::vec::Vec<u8>>> = Default::default();
}

/// Sets the values that this thread's next inputs take, to run a proof natively.
///
/// There is one for each number or `bool` that the proof asks for, in order, as little-endian
/// bytes. Missing bytes are zero.
#[cfg(feature = "replay")]
pub fn replay(values: &[&[u8]]) {
    VALUES.set(values.iter().rev().map(|value| value.to_vec()).collect());
}

pub(crate) fn next_bytes<const N: usize>() -> [u8; N] {
    #[cfg(feature = "replay")]
    if let Some(given) = VALUES.with_borrow_mut(|values| values.pop()) {
        return core::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
    }
    panic!("`any` has no value: run the proof with `tenure verify`, or call `replay` first")
}

#[track_caller]
pub(crate) fn assume(condition: bool) {
    assert!(condition, "the values do not meet an assumption of the proof");
}

/// The next number or `bool`.
macro_rules! input {
    (bool) => {
        crate::native::next_bytes() != [0]
    };
    ($scalar:ident) => {
        $scalar::from_le_bytes(crate::native::next_bytes())
    };
}

pub(crate) use input;
