//! The derive macro and the library's values, run natively.

use std::num::NonZero;

use tenure_harness::{Arbitrary, any, any_slice, any_vec, proof, replay};

#[derive(Arbitrary, Debug, PartialEq)]
struct Unit;

#[derive(Arbitrary, Debug, PartialEq)]
struct Pair<A, B: Copy = u8>(pub(crate) A, Result<B, B>)
where
    A: PartialEq;

#[derive(Arbitrary, Debug, PartialEq)]
struct Table<'a, T: Into<Option<u8>>, const N: usize = 2> {
    /// Comments are attributes.
    pub(crate) r#type: [T; N],
    borrow: std::marker::PhantomData<fn(&'a u8) -> u8>,
}

#[derive(Arbitrary, Debug, PartialEq)]
#[repr(u8)]
enum Shape {
    /// The first.
    Point = 1 << 3,
    Line(u8),
    Box {
        width: i8,
        is_filled: bool,
    },
}

#[test]
fn derives_structs_field_by_field() {
    replay(&[&[1, 1], &[0], &[7], &[4], &[5]]);
    assert_eq!(any::<Pair<u16>>(), Pair(257, Err(7)));
    assert_eq!(any::<Table<'_, u8>>().r#type, [4, 5]);
    assert_eq!(any::<Unit>(), Unit);
}

#[test]
fn derives_every_variant() {
    replay(&[&[0], &[1], &[9], &[200], &[255], &[1]]);
    assert_eq!(
        any::<[Shape; 3]>(),
        [Shape::Point, Shape::Line(9), Shape::Box { width: -1, is_filled: true }]
    );
}

#[test]
fn cuts_vectors_and_slices_to_the_chosen_length() {
    replay(&[&[1], &[2], &[3], &[2], &[2], &[1]]);
    let values = any_vec::<u8, 3>();
    assert_eq!((&values[..], any_slice(&values)), (&[1, 2][..], &[2][..]));
}

#[test]
#[should_panic(expected = "assumption")]
fn refuses_a_surrogate() {
    replay(&[&0xD800_u32.to_le_bytes()]);
    any::<char>();
}

#[test]
#[should_panic(expected = "assumption")]
fn refuses_a_zero_that_may_not_be() {
    replay(&[&[0]]);
    any::<NonZero<u8>>();
}

#[proof]
#[test]
#[should_panic(expected = "tenure verify")]
fn says_how_to_run_a_proof() {
    any::<u8>();
}
