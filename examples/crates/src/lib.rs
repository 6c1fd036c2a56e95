//! Run `tenure verify` in this folder. Beside what they assert, the proofs show that the crates'
//! unsafe code stays inside live objects and frees nothing twice.

use arrayvec::{ArrayString, ArrayVec};
use smallvec::SmallVec;
use tenure_harness::{any, any_where, proof};

/// Inserting into a full inline buffer moves it to the heap and keeps the order.
#[proof]
fn smallvec_insert_spills() {
    let before: [u16; 4] = any();
    let (index, value) = (any_where(|&index| index <= before.len()), any());
    let mut values = SmallVec::from_buf(before);
    values.insert(index, value);
    assert!(values.spilled() && values.len() == 5);

    let probe: usize = any_where(|&probe| probe < before.len());
    assert_eq!(values[index], value);
    assert_eq!(values[probe + usize::from(probe >= index)], before[probe]);
}

/// Shrinking moves what fits back into the inline buffer.
#[proof]
fn smallvec_shrinks_back() {
    let before: [u8; 4] = any();
    let mut values = SmallVec::<[u8; 2]>::from_slice(&before);
    let length: usize = any_where(|&length| length <= before.len());
    values.truncate(length);
    values.shrink_to_fit();
    assert_eq!(values.spilled(), length > 2);
    assert_eq!(values[..], before[..length]);
}

/// Draining any range drops each of its boxes once, and closes the gap.
#[proof]
fn arrayvec_drain_closes_the_gap() {
    let before: [u8; 3] = any();
    let mut values = ArrayVec::from(before.map(Box::new));
    let end: usize = any_where(|&end| end <= before.len());
    let start: usize = any_where(|&start| start <= end);
    values.drain(start..end);
    assert_eq!(values.len(), before.len() - (end - start));
    if let Some(next) = values.get(start) {
        assert_eq!(**next, before[end]);
    }
}

/// A character is pushed exactly if it fits, and is read back.
#[proof]
fn arraystring_holds_what_fits() {
    let letter: char = any();
    let mut text = ArrayString::<4>::from("a").unwrap();
    assert_eq!(text.try_push(letter).is_ok(), letter.len_utf8() <= 3);
    assert!(text.len() == 1 || text.pop() == Some(letter));
}

/// The text is decimal digits without a leading zero, and has the value that was given.
#[proof]
fn itoa_writes_every_i16() {
    let value: i16 = any();
    let mut buffer = itoa::Buffer::new();
    let text = buffer.format(value).as_bytes();
    assert_eq!(text[0] == b'-', value < 0);

    let digits = &text[usize::from(value < 0)..];
    assert!(digits[0] != b'0' || digits.len() == 1);
    let mut size = 0;
    for &digit in digits {
        assert!(digit.is_ascii_digit());
        size = 10 * size + u32::from(digit - b'0');
    }
    assert_eq!(size, u32::from(value.unsigned_abs()));
}
